"""Progress of long steps. It is silent until the command line asks for bars, or for lines in the log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

LINE_EVERY_S = 20
"""Often enough to show that a run is alive, and seldom enough that most runs log nothing."""

log = logging.getLogger(__name__)
_shown: Literal["bars", "lines"] | None = None
_last_line_s = 0.0


def show(how: Literal["bars", "lines"] | None) -> None:
    """Bars suit a terminal, and lines a pipe or a log file."""
    global _shown, _last_line_s
    _shown, _last_line_s = how, time.monotonic()


@contextmanager
def task(label: str, total: float) -> Iterator[Callable[[float], object]]:
    """Yield a function to call with each amount of work done, out of ``total``."""
    if not (_shown and label):
        yield lambda amount: None
    elif _shown == "lines":
        yield _in_lines(label, total)
    else:
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}% |{bar:30}| {elapsed}"
        with tqdm(total=total, desc=label, bar_format=layout, leave=False, delay=0.1) as bar:
            yield bar.update


def _in_lines(label: str, total: float) -> Callable[[float], None]:
    done = 0.0

    def advance(amount: float) -> None:
        global _last_line_s
        nonlocal done
        done += amount
        if time.monotonic() - _last_line_s >= LINE_EVERY_S:
            _last_line_s = time.monotonic()
            log.info("%s: %.0f%%", label, 100 * min(done / (total or 1), 1))

    return advance
