"""One scenario's part of a run: read it, solve it or reuse the last answer, and write its report."""

import hashlib
import json
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from railopt.batch.changes import Saved, by_period, changes
from railopt.batch.runs import PastReport
from railopt.cache import source_digest
from railopt.errors import InputError, NoFeasiblePlanError, Problem, RailoptError
from railopt.inputs.scenario.load import load_periods
from railopt.model.scenario import Scenario
from railopt.reporting.content.decision import plan_in_brief
from railopt.reporting.content.solved import answer_data, solved_output
from railopt.reporting.content.timetable.day_running import service_count
from railopt.reporting.content.timetable.joined import with_day_timetable
from railopt.reporting.content.timetable.planned import planned_data, planned_output
from railopt.reporting.document import Block
from railopt.reporting.storage.manifest import DAMAGED, write_files
from railopt.studies.day.planned import asks_for_a_day, plan_whole_day
from railopt.studies.day.replay import service_hours
from railopt.studies.day.saved import restored_day, saved_day
from railopt.studies.evaluate import with_baseline
from railopt.studies.optimize import question, solve_to_the_end
from railopt.studies.periods.plans import Day, PeriodPlan, plan_periods
from railopt.studies.result import Result, restore
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.hour.keys import with_hour_warnings
from railopt.version import __version__

TOTALS = (
    "operator_cost",
    "passenger_cost",
    "trips",
    "mean_wait_min",
    "direct_share",
    "peak_load",
    "trainsets",
)
"""The figures in a run's index that one period and a whole day both have."""
SAVED_DAY = "saved_day.json"
"""Beside a planned day's report, for the next run."""
_UNREADABLE = (*DAMAGED, AttributeError, RailoptError)
"""What reading a damaged earlier result can raise. The run then goes on without it."""


@dataclass(frozen=True)
class Options:
    overrides: Mapping[str, Any] = field(default_factory=dict)
    period: str | None = None
    baseline: str | None = None
    charts: bool = True
    force: bool = False
    timetable: bool = True


@dataclass(frozen=True)
class Job:
    file: Path
    folder: Path
    options: Options
    previous: PastReport | None


@dataclass(frozen=True)
class Outcome:
    exit_status: int
    message: str = ""
    """Why it failed, in one line."""
    detail: str = ""
    """In full, for the log."""
    name: str = ""
    fingerprint: str = ""
    reused: bool = False
    changed: Sequence[str] | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    """The hash of each file written; empty if there is no report."""

    @property
    def status(self) -> str:
        infeasible = "partly infeasible" if self.files else "infeasible"
        return ("ok", "failed", "bad input", infeasible)[self.exit_status]


def run_job(job: Job) -> Outcome:
    """Whatever is wrong with the scenario becomes its outcome. Only a failure to write is raised."""
    try:
        outcome, files = _prepare(job)
    except InputError as error:
        message = str(error.problems[0]).removeprefix(f"{job.file}: ")
        if more := len(error.problems) - 1:
            message += f" (And {more} more: railopt validate lists them.)"
        return Outcome(error.exit_status, " ".join(message.split()), str(error))
    except NoFeasiblePlanError as error:
        return Outcome(error.exit_status, " ".join([error.headline, *error.reasons[:1]]), str(error))
    except Exception as error:
        message = " ".join(f"unexpected {type(error).__name__}: {error}".split())
        return Outcome(1, message, traceback.format_exc())
    return replace(outcome, files=write_files(job.folder, files))


def _prepare(job: Job) -> tuple[Outcome, list[tuple[str, bytes]]]:
    """A scenario's outcome and the files of its report, with nothing written yet."""
    options = job.options
    if job.file.is_dir():
        cause, cure = "no scenario can be read in this folder", "Put a .toml scenario directly in it."
        raise InputError(Problem(str(job.file), "", cause, cure))
    periods = load_periods(job.file, options.overrides, options.period)
    scenarios = [with_baseline(period, options.baseline) for period in periods]
    fingerprint, saved = _fingerprint(scenarios), _saved(job.previous)
    if asks_for_a_day(scenarios, options.period):
        return _planned_day(job, scenarios, saved)

    scenarios = [with_hour_warnings(each) for each in scenarios]
    answer: Result | Day | None = None
    if saved and job.previous and job.previous.fingerprint == fingerprint and not options.force:
        with suppress(*_UNREADABLE):
            answer = _restored(scenarios, saved, options.timetable)
    reused = answer is not None
    questions = [question(each) for each in scenarios]
    answer = answer or plan_periods(scenarios, questions, solve_to_the_end, options.timetable)

    changed: list[str] | None = None
    section: list[Block] = []
    if saved and job.previous:
        with suppress(*_UNREADABLE):
            changed, section = changes(job.previous.run, saved, answer_data(answer))
    output = solved_output(scenarios, answer, with_named=True, changes=section)
    if options.timetable:
        output = with_day_timetable(output, answer, options.charts)
    message = output.failures[0] if output.failures else ""
    outcome = Outcome(
        exit_status=NoFeasiblePlanError.exit_status if output.failures else 0,
        message=f"{message} (And more periods.)" if output.failures[1:] else message,
        detail="\n".join(output.failures),
        name=scenarios[0].name,
        fingerprint=fingerprint,
        reused=reused,
        changed=changed,
        figures=_index_figures(answer, output.data) | {"warnings": len(output.warnings)},
    )
    return outcome, list(output.files(options.charts))


def _planned_day(
    job: Job, scenarios: Sequence[Scenario], saved: Saved | None
) -> tuple[Outcome, list[tuple[str, bytes]]]:
    fingerprint, study = _day_fingerprint(scenarios), None
    if saved and job.previous and job.previous.fingerprint == fingerprint and not job.options.force:
        with suppress(*_UNREADABLE):
            content = (job.previous.folder / SAVED_DAY).read_bytes()
            if hashlib.sha256(content).hexdigest() == saved["saved_day_sha256"]:
                study = restored_day(scenarios, content)
    reused, study = study is not None, study or plan_whole_day(scenarios)
    changed, section, content = None, list[Block](), saved_day(study)
    if saved and job.previous:
        with suppress(*_UNREADABLE):
            changed, section = changes(job.previous.run, saved, planned_data(study))
    output = planned_output(study, job.options.charts, changes=section)
    output = replace(
        output,
        data=output.data | {"saved_day_sha256": hashlib.sha256(content).hexdigest()},
        sheets={**output.sheets, SAVED_DAY: content},
    )
    day, dates = output.data["day_timetable"], output.data["dates"] or [None]
    figures = {key: day.get(key) for key in TOTALS} | {
        "plan": f"a day of {service_count(study.replay):,} trains",
        "mean_journey_min": day["mean_journey_min"],
        "fault": next(iter(output.data["faults"]), None),
        "proved_optimal": False,
        "score": day["total_cost"],
        "currency": output.data["currency"],
        "first_date": dates[0],
        "last_date": dates[-1],
        "warnings": len(output.warnings),
    }
    outcome = Outcome(
        exit_status=NoFeasiblePlanError.exit_status if output.failures else 0,
        message=next(iter(output.failures), ""),
        detail="\n".join(output.failures),
        name=scenarios[0].name,
        fingerprint=fingerprint,
        reused=reused,
        changed=changed,
        figures=figures,
    )
    return outcome, list(output.files(job.options.charts))


def _fingerprint(scenarios: Sequence[Scenario]) -> str:
    """A hash of all that the answer depends on. A comment, or data outside the days, leaves it alone."""
    inputs = [_deciding_inputs(scenario) for scenario in scenarios]
    return hashlib.sha256(ascii((__version__, source_digest(__file__), inputs)).encode()).hexdigest()


def _day_fingerprint(scenarios: Sequence[Scenario]) -> str:
    """A day also depends on when its riders come, and on the trains that it starts from."""
    arrivals = day_arrivals(scenarios, service_hours(scenarios))
    digest = hashlib.sha256(_fingerprint(scenarios).encode() + arrivals.mean.tobytes())
    for flows in arrivals.by_date.values() if scenarios[0].rules.days_within_limit else ():
        digest.update(flows.tobytes())
    if start := scenarios[0].day.start_from:
        with suppress(OSError):  # its reader will say what is wrong
            digest.update(start.read_bytes())
    return digest.hexdigest()


def _deciding_inputs(scenario: Scenario) -> object:
    """Every field that is not known to be only for show, so that a new one cannot be overlooked."""
    shown = {"name", "currency", "source", "plans", "baseline", "feed"}
    left_out = {"network", "routes", "demand"} | shown  # the digest has those three
    settings = [getattr(scenario, each.name) for each in fields(scenario) if each.name not in left_out]
    daily = scenario.demand.daily if scenario.days_required else None
    days = daily and (daily.dates, daily.hours, hashlib.sha256(daily.trips.tobytes()).hexdigest())
    return scenario.digest(), settings, days


def _saved(previous: PastReport | None) -> Saved | None:
    """The previous result, if it is still as it was written."""
    if previous:
        with suppress(*_UNREADABLE):
            content = (previous.folder / "result.json").read_bytes()
            if hashlib.sha256(content).hexdigest() == previous.result_sha256:
                return dict(json.loads(content))
    return None


def _restored(scenarios: Sequence[Scenario], saved: Saved, timetable: bool) -> Result | Day:
    """The previous run's answer. This run's options, not that one's, say whether it is timetabled."""

    def result(scenario: Scenario, period: Saved) -> Result:
        return replace(restore(scenario, period), timetabled=False).with_timetable(timetable)

    if len(scenarios) == 1:
        return result(scenarios[0], saved)
    periods = []
    for scenario, period in zip(scenarios, by_period(saved).values(), strict=True):
        outcome = result(scenario, period) if period["feasible"] else NoFeasiblePlanError(period["reason"])
        periods.append(PeriodPlan(outcome, scenario))
    return Day(periods)


def _index_figures(answer: Result | Day, data: Saved) -> dict[str, Any]:
    if isinstance(answer, Day):
        results, source = answer.results, data["totals"]
        plan = f"{len(results)} of {len(answer.periods)} periods planned"
    else:
        results, source = [answer], data | data["objectives"]
        plan = plan_in_brief(answer.evaluation)
    dates = data["dates"] or [None]
    return {
        "plan": plan,
        "proved_optimal": bool(results) and all(result.proved_optimal for result in results),
        "score": source.get("score"),
        "currency": data["currency"],
        **{key: source[key] for key in TOTALS},
        "first_date": dates[0],
        "last_date": dates[-1],
    }
