"""One unattended run. Its folder appears, complete, in a single rename."""

import logging
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from railopt import progress
from railopt.batch import runs
from railopt.batch.discover import find_scenarios, folder_names
from railopt.batch.index import index_output
from railopt.batch.job import Job, Options, Outcome
from railopt.batch.workers import run_jobs
from railopt.reporting.output import Output
from railopt.reporting.storage.folder import WAIT_S, writing_to
from railopt.reporting.storage.manifest import seal, write_files
from railopt.words import counted

log = logging.getLogger(__name__)


def run_report(
    given: Sequence[Path],
    out: Path,
    options: Options,
    jobs: int = 1,
    keep: int | None = None,
    wait_s: float = WAIT_S,
) -> tuple[Path, Output]:
    """Report on every scenario, and return the run's folder and its index."""
    files = find_scenarios(given)
    with writing_to(out, wait_s) as staging:
        runs.tidy(out)
        past, name = runs.past_runs(out), runs.new_run_name(out, datetime.now())
        log.debug("Run %s started, with %s.", name, counted(len(files), "scenario"))
        previous = runs.last_reports(past, {str(file.resolve()) for file in files})
        work = [
            Job(file, staging / folder, options, previous.get(str(file.resolve())))
            for file, folder in zip(files, folder_names(files), strict=True)
        ]
        outcomes: list[Outcome] = []
        hashes: dict[str, str] = {}
        with progress.task("Scenarios", len(work)) as advance:
            for job, outcome in zip(work, run_jobs(work, jobs), strict=True):
                reused = " (unchanged, so not solved again)" if outcome.reused else ""
                log.debug("%s: %s%s. %s", job.file, outcome.status, reused, outcome.detail)
                outcomes.append(outcome)
                hashes |= {f"{job.folder.name}/{file}": digest for file, digest in outcome.files.items()}
                advance(1)

        index = index_output(name, past[0].sequence + 1 if past else 1, work, outcomes)
        seal(staging, hashes | write_files(staging, index.files(False, "index", runs.INDEX_DATA)))
        folder = staging.rename(out / name)
        if hashes or not (out / runs.LATEST).exists():  # a run with no report at all displaces none
            runs.point_latest_at(folder)
        if keep is not None:
            last_good = [job.previous for job, done in zip(work, outcomes, strict=True) if not done.files]
            runs.prune(out, keep, [report.folder.parent for report in last_good if report])
        log.debug("Run %s is complete.", name)
    return folder, index
