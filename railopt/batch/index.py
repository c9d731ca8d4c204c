"""A run's index: a row for each scenario."""

from collections.abc import Sequence
from typing import Any

from railopt.batch.job import TOTALS, Job, Outcome
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Bullets, Document, Link, Paragraph, Table
from railopt.reporting.output import Output
from railopt.reporting.render.sheets import to_csv
from railopt.version import FORMAT, __version__

COLUMNS = (
    *("file", "name", "status", "plan", "proved_optimal", "score", "currency"),
    *TOTALS,
    *("warnings", "first_date", "last_date", "changed", "reused", "folder", "message"),
    *("mean_journey_min", "fault"),
)
_FIGURES = ("Mean journey", "Operating cost", "Mean wait", "Fullest train", "Trainsets", "Warnings")
_HEADER = ("Scenario", "Status", *_FIGURES, "Changed")
_ALIGNMENT = f"ll{'r' * len(_FIGURES)}l"


def exit_status(outcomes: Sequence[Outcome]) -> int:
    """A failure comes before bad input, and bad input before an infeasible scenario."""
    return min((outcome.exit_status for outcome in outcomes if outcome.exit_status), default=0)


def index_output(run: str, sequence: int, jobs: Sequence[Job], outcomes: Sequence[Outcome]) -> Output:
    pairs = list(zip(jobs, outcomes, strict=True))
    records = [_record(job, outcome) for job, outcome in pairs]
    failures = [f"{job.file}: {outcome.message}" for job, outcome in pairs if outcome.exit_status]
    done = sum(not outcome.exit_status for outcome in outcomes)
    faults = [
        f"{job.file}: {outcome.figures['fault']}"
        for job, outcome in pairs
        if outcome.figures.get("fault") and not outcome.exit_status
    ]
    but = f", {len(faults)} with a fault" * bool(faults)
    lead: list[Block] = [
        Paragraph(f"{done} of {f.counted(len(jobs), 'scenario')} planned in full{but}.", strong=True),
        Bullets(faults, "Faults", alert=True),
    ]
    rows = [_row(job, outcome) for job, outcome in pairs]
    planned = [[*row, outcome.figures.get("plan", "")] for row, outcome in zip(rows, outcomes, strict=True)]
    report: list[Block] = [
        *lead,
        Bullets(failures, "Failures", alert=True),
        Table((*_HEADER, "Plan, in trains an hour"), planned, _ALIGNMENT),
    ]
    data = {"format": FORMAT, "version": __version__, "run": run, "sequence": sequence}
    data |= {"exit_status": exit_status(outcomes), "scenarios": records}
    sheet = to_csv([record | {"changed": " ".join(record["changed"] or ())} for record in records], COLUMNS)
    title = f"Run of {run}"
    summary = Document(title, [Table(_HEADER, rows, _ALIGNMENT), *lead])
    return Output(Document(title, report), summary, data, {"index.csv": sheet}, failures=failures)


def _record(job: Job, outcome: Outcome) -> dict[str, Any]:
    return dict.fromkeys(COLUMNS) | {
        "file": str(job.file),
        "name": outcome.name,
        "status": outcome.status,
        **outcome.figures,
        "changed": outcome.changed,
        "reused": outcome.reused,
        "folder": job.folder.name if outcome.files else None,
        "message": outcome.message,
        "source": str(job.file.resolve()),
        "fingerprint": outcome.fingerprint,
        "result_sha256": outcome.files.get("result.json"),
    }


def _row(job: Job, outcome: Outcome) -> list[str | Link]:
    if not outcome.files:
        last: str | Link = ""
        if past := job.previous:
            last = Link(f"last report: {past.run}", f"../{past.run}/{past.folder.name}/report.html")
        return [job.folder.name, outcome.status, *[""] * len(_FIGURES), last]
    known = outcome.figures
    name = outcome.name if outcome.name == job.folder.name else f"{outcome.name} ({job.folder.name})"
    return [
        Link(name, f"{job.folder.name}/report.html"),
        f"{outcome.status}, {'proved' if known['proved_optimal'] else 'not proved'}",
        f"{known['mean_journey_min']:.2f} min" if "mean_journey_min" in known else "",
        f"{f.fixed(known['operator_cost'])} {known['currency']}".strip(),
        f"{known['mean_wait_min']:.2f} min",
        f.percent(known["peak_load"]),
        f.fixed(known["trainsets"]),
        f.fixed(known["warnings"]),
        "first report" if outcome.changed is None else ", ".join(outcome.changed) or "nothing",
    ]
