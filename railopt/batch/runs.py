"""The dated folders of a report directory, ``latest``, and pruning. Callers hold the directory's lock."""

import errno
import json
import logging
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problem
from railopt.reporting.storage import manifest as m
from railopt.reporting.storage.commit import discard
from railopt.reporting.storage.folder import publish

LATEST, INDEX_DATA = "latest", "index.json"
_NEW_LINK, _PRUNED = ".railopt-latest", ".railopt-pruned"
_RUN_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d{6}(-\d+)?")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PastRun:
    folder: Path
    sequence: int
    """Runs are ordered by this and not by name, as a clock can go back."""


@dataclass(frozen=True)
class PastReport:
    folder: Path
    fingerprint: str
    result_sha256: str

    @property
    def run(self) -> str:
        return self.folder.parent.name


def _index(folder: Path) -> Any:
    return json.loads((folder / INDEX_DATA).read_bytes())


def past_runs(out: Path) -> list[PastRun]:
    """The runs that railopt made here, newest first. A copy under another name is its owner's, not ours."""
    runs = []
    for folder in out.iterdir():
        if not _RUN_NAME.fullmatch(folder.name) or folder.is_symlink() or not m.made_here(folder):
            continue
        with suppress(*m.DAMAGED):
            if (index := _index(folder))["run"] == folder.name:
                runs.append(PastRun(folder, int(index["sequence"])))
    return sorted(runs, key=lambda run: (run.sequence, run.folder.name), reverse=True)


def last_reports(runs: list[PastRun], sources: Collection[str]) -> dict[str, PastReport]:
    """The newest report that each scenario file has."""
    reports: dict[str, PastReport] = {}
    for run in runs:
        if len(reports) == len(sources):
            break
        with suppress(*m.DAMAGED):
            for row in _index(run.folder)["scenarios"]:
                if row["source"] in sources and row["folder"]:
                    report = PastReport(run.folder / row["folder"], row["fingerprint"], row["result_sha256"])
                    reports.setdefault(row["source"], report)
    return reports


def new_run_name(out: Path, started: datetime) -> str:
    """The time of the start, with a number above that of any other run of the same second."""
    stamp = f"{started:%Y-%m-%d_%H%M%S}"
    taken = {path.name for path in out.glob(f"{stamp}*") if _RUN_NAME.fullmatch(path.name)}
    last = max((int(name.removeprefix(stamp).lstrip("-") or 1) for name in taken), default=0)
    return f"{stamp}-{last + 1}" if last else stamp


def tidy(out: Path) -> None:
    """Clear what a killed run left, and make sure that ``latest`` is railopt's to replace."""
    (out / _NEW_LINK).unlink(missing_ok=True)
    discard(out / _PRUNED)
    latest = out / LATEST
    if latest.is_symlink():
        ours = bool(_RUN_NAME.fullmatch(str(latest.readlink())))
    elif latest.is_dir():
        ours = (latest / m.MANIFEST).exists() or (latest / m.LOCK).exists()
        ours = ours or all(m.is_litter(path.name) for path in latest.iterdir())
    else:
        ours = not latest.exists()
    if not ours:
        cause = "railopt did not make this, and will not replace it"
        raise InputError(Problem(str(latest), "", cause, "Move it, or choose another --out."))


def point_latest_at(run: Path) -> None:
    """A symbolic link; where those are not allowed, a copy of the run."""
    latest, link = run.parent / LATEST, run.parent / _NEW_LINK
    if latest.is_symlink() or not latest.exists():
        try:
            link.symlink_to(run.name, target_is_directory=True)
            link.replace(latest)
            return
        except (OSError, NotImplementedError) as error:
            link.unlink(missing_ok=True)
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            latest.unlink(missing_ok=True)
    publish(latest, m.contents(run, m.made_here(run)))


def prune(out: Path, keep: int, needed: Collection[Path]) -> None:
    """Remove all but the newest runs, sparing the ``needed`` and any that someone has added to or edited."""
    spared = {folder.resolve() for folder in (*needed, out / LATEST)}
    for run in past_runs(out)[keep:]:
        if run.folder.resolve() in spared:
            continue
        try:
            if m.untouched(run.folder):
                discard(run.folder.rename(out / _PRUNED))
            else:
                log.info("%s is not pruned, as it holds files that railopt did not write.", run.folder)
        except OSError as error:  # as when one of its files is open on Windows; the next run tries again
            log.warning("%s cannot be pruned (%s).", run.folder, error.strerror or error)
