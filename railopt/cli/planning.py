"""The commands that score or find plans for one scenario."""

from functools import partial
from typing import Annotated

from typer import Option

from railopt.cli import options as o
from railopt.cli.console import (
    check_out,
    day_output,
    deliver,
    formation_names,
    load,
    one_hour,
    refuse_time_limit,
    running,
)
from railopt.cli.first_run import compiling_ahead
from railopt.deadline import Deadline
from railopt.errors import InputError, Problem
from railopt.limits import MAX_RUNS


def evaluate(
    scenario: o.ScenarioFile,
    plan: Annotated[
        str | None, Option("--plan", metavar="NAME_OR_FILE", help="Default: every named plan, side by side.")
    ] = None,
    baseline: o.Baseline = None,
    no_timetable: o.NoTimetable = False,
    period: o.Period = None,
    settings: o.Set = None,
    out: o.Out = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Score an hour's hand-made plan, and check it against every limit.

    For a day's trains, use replay.
    """
    with running(as_json, debug):
        from railopt.reporting.content.plan import Context, named_plans_output, plan_output
        from railopt.search.bounds import find_scaling
        from railopt.studies import evaluate as study

        loaded = study.with_baseline(one_hour(load(scenario, settings, period, only_one=True)), baseline)
        check_out(scenario, "evaluate", out)
        if plan is not None:
            with compiling_ahead([loaded], timetable=not no_timetable, search=False):
                result = study.evaluate(loaded, plan, timetable=not no_timetable)
            output = plan_output(result, Context(study.baseline_result(loaded, result.scaling)))
        elif loaded.plans:
            scaling = find_scaling(loaded, "any")
            named = [
                result.with_timetable(not no_timetable) for result in study.named_results(loaded, scaling)
            ]
            output = named_plans_output(named, study.baseline_result(loaded, scaling))
        else:
            cure = "Add a [plans.NAME] table, or pass --plan FILE."
            raise InputError(Problem(str(scenario), "plans", "there is no named plan to score", cure))
        deliver(output, scenario, "evaluate", out, as_json, no_charts)


def optimize(
    scenario: o.ScenarioFile,
    algorithm: Annotated[
        str | None,
        Option("--algorithm", metavar="NAME", help="avn-ssa (the usual default), ssa, pso or exact."),
    ] = None,
    seed: o.Seed = None,
    mode: o.Mode = None,
    formations: o.Formations = None,
    no_prove: Annotated[bool, Option("--no-prove", help="Skip the proof after a heuristic.")] = False,
    explain: Annotated[
        bool, Option("--explain", help="Solve again with each binding limit eased by a step.")
    ] = False,
    same_turnbacks: o.SameTurnbacks = False,
    baseline: o.Baseline = None,
    no_timetable: o.NoTimetable = False,
    time_limit: o.TimeLimit = None,
    period: o.Period = None,
    settings: o.Set = None,
    out: o.Out = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Find the best frequencies for an hour, or for each period.

    With a [day] table it plans the day, as timetable does, unless demand.window or --period names an hour.
    """
    with running(as_json, debug):
        from railopt.reporting.content.solved import solved_output
        from railopt.studies.day.planned import asks_for_a_day
        from railopt.studies.evaluate import with_baseline
        from railopt.studies.optimize import question, solve
        from railopt.studies.periods.plans import plan_periods
        from railopt.timetable.hour.keys import with_hour_warnings

        settings, deadline = o.with_same_turnbacks(settings, same_turnbacks), Deadline(time_limit)
        periods = [with_baseline(each, baseline) for each in load(scenario, settings, period)]
        is_a_day = asks_for_a_day(periods, period)
        check_out(scenario, "optimize", out)
        if not is_a_day:
            refuse_time_limit(scenario, deadline)
            periods = [with_hour_warnings(each) for each in periods]
        questions = [
            question(each, algorithm, seed, mode, formation_names(each, formations)) for each in periods
        ]
        if is_a_day:
            if algorithm or baseline or no_timetable:
                cause = (
                    "--algorithm, --baseline and --no-timetable are for an hour's plan, and [day] asks "
                    "for a day"
                )
                raise InputError(
                    Problem(str(scenario), "day", cause, "Name the hour with demand.window or --period.")
                )
            deliver(
                day_output(questions, None, explain, deadline, not no_charts),
                scenario,
                "optimize",
                out,
                as_json,
                no_charts,
            )
            return
        with compiling_ahead(questions, timetable=not no_timetable):
            answer = plan_periods(
                periods, questions, partial(solve, prove=not no_prove), timetable=not no_timetable
            )
        output = solved_output(periods, answer, with_gains=explain)
        deliver(output, scenario, "optimize", out, as_json, no_charts)


def compare(
    scenario: o.ScenarioFile,
    models: Annotated[
        bool, Option("--models", help="What each freedom is worth: formations, through running, short turns.")
    ] = False,
    algorithms: Annotated[
        bool, Option("--algorithms", help="AVN-SSA, SSA and PSO, over several seeds.")
    ] = False,
    runs: Annotated[
        int, Option("--runs", metavar="N", min=1, max=MAX_RUNS, help="Runs of each algorithm.")
    ] = 10,
    seed: o.Seed = None,
    time_limit: o.TimeLimit = None,
    period: o.Period = None,
    settings: o.Set = None,
    out: o.Out = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Compare ways of running the line, or the search algorithms.

    With a [day] table, --models plans a day for each way, unless demand.window or --period names an hour.
    """
    with running(as_json, debug):
        if models == algorithms:
            raise InputError(
                Problem("compare", "", "it makes one comparison", "Pass --models or --algorithms.")
            )
        from railopt.reporting.content.comparison import algorithms_output, models_output
        from railopt.studies.compare import compare_algorithms, compare_models
        from railopt.studies.day.planned import asks_for_a_day
        from railopt.studies.optimize import question

        deadline, periods = Deadline(time_limit), load(scenario, settings, period)
        check_out(scenario, "compare", out)
        if models and asks_for_a_day(periods, period):
            from railopt.reporting.content.timetable.day_models import day_models_output
            from railopt.studies.day.models import compare_day_models

            days = [question(each, seed=seed) for each in periods]
            output = day_models_output(days, compare_day_models(days, deadline))
        else:
            refuse_time_limit(scenario, deadline)
            asked = question(one_hour(periods), seed=seed)
            output = (
                models_output(compare_models(asked))
                if models
                else algorithms_output(compare_algorithms(asked, runs))
            )
        deliver(output, scenario, "compare", out, as_json, no_charts)


def tradeoffs(
    scenario: o.ScenarioFile,
    mode: o.Mode = None,
    formations: o.Formations = None,
    time_limit: o.TimeLimit = None,
    period: o.Period = None,
    settings: o.Set = None,
    out: o.Out = None,
    no_charts: o.NoCharts = False,
    as_json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """List the plans between cheapest and best for passengers.

    With a [day] table it lists days, and the cost at each size of fleet, unless demand.window or --period
    names an hour.
    """
    with running(as_json, debug):
        from railopt.reporting.content.tradeoffs import tradeoffs_output
        from railopt.studies import tradeoffs as study
        from railopt.studies.day.planned import asks_for_a_day
        from railopt.studies.optimize import question

        deadline, periods = Deadline(time_limit), load(scenario, settings, period)
        check_out(scenario, "tradeoffs", out)
        if asks_for_a_day(periods, period):
            from railopt.reporting.content.timetable.day_tradeoffs import day_tradeoffs_output
            from railopt.studies.day.tradeoffs import day_tradeoffs

            days = [
                question(each, mode=mode, formations=formation_names(each, formations)) for each in periods
            ]
            output = day_tradeoffs_output(days, day_tradeoffs(days, deadline))
        else:
            refuse_time_limit(scenario, deadline)
            loaded = one_hour(periods)
            asked = question(loaded, mode=mode, formations=formation_names(loaded, formations))
            output = tradeoffs_output(study.tradeoffs(loaded, asked))
        deliver(output, scenario, "tradeoffs", out, as_json, no_charts)
