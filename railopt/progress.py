"""Progress of long steps. Silent unless the command line turns the bars on, which it does on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_shown = False


def show_bars(shown: bool) -> None:
    """Turn the progress bars on standard error on or off."""
    global _shown
    _shown = shown


@contextmanager
def task(label: str, total: float) -> Iterator[Callable[[float], object]]:
    """Yield a function to call with each amount of work done, out of ``total``."""
    if not (_shown and label):
        yield lambda amount: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar:30}| {elapsed}"
    with tqdm(total=total, desc=label, bar_format=layout, leave=False, delay=0.1) as bar:
        yield bar.update
