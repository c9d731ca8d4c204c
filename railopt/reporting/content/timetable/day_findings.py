"""What a planner has to know of any day before using it, the gravest first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.content.timetable.sections import fullest_train, long_gap_warning
from railopt.studies.day.broken_rules import BrokenRule
from railopt.studies.day.given_delays import lacking
from railopt.studies.day.replayed import LONG_HEADWAY_S, Replay
from railopt.timetable.day.rules import NOBODY
from railopt.timetable.day.timetable import DayTimetable
from railopt.words import clock, first_few


def rule_groups(rules: Sequence[BrokenRule]) -> list[list[BrokenRule]]:
    """Breaches that are alike, each group with its worst first."""
    groups = defaultdict(list)
    for each in rules:
        groups[each.kind].append(each)
    return [sorted(group, key=lambda each: -each.excess) for group in groups.values()]


def window_in_words(replay: Replay) -> str:
    return f.listed([f"{clock(start_s)}-{clock(end_s)}" for start_s, end_s in replay.day.hours.window])


def tolerance_note(day: DayTimetable) -> list[str]:
    """Nothing, where the rules were judged exactly."""
    precision = day.precision
    return [
        f"The file's times are rounded to {precision.step_s} s, so rules were judged with a tolerance of "
        f"{precision.tolerance_s} s. A breach of no more than that is not reported."
    ] * bool(precision.tolerance_s)


def fleet_shortage(replay: Replay) -> list[str]:
    return [f"{f.sentence(each.message)}." for each in replay.broken_rules if each.rule == "fleet"]


def overload(replay: Replay, runs: Sequence[TrainRun]) -> list[str]:
    found, riders = [], replay.ridership
    if (refused := float(riders.refused.sum())) > NOBODY:
        found.append(f"Full trains refuse {f.counted(max(round(refused), 1), 'boarding')}.")
    if over := [run for run in runs if run.is_over(run.peak)]:
        worst = max(over, key=lambda run: run.peak / run.limit)
        these = f"{len(over):,} trains are over their" if over[1:] else "One train is over its"
        found.append(f"{these} limit: {fullest_train([worst])}, is {f.percent(worst.peak, 1)} full.")
    elif not replay.within_limit and replay.choices.leaves_behind and replay.uncrushed.utilisation > 1:
        found.append(
            f"With nobody left behind, a train would be {f.percent(replay.uncrushed.peak_loads.max(), 1)} "
            "full."
        )
    elif not replay.within_limit:
        kept = sum(day.within_limit for day in replay.by_day)
        days = f"{kept} of {len(replay.by_day)} real days, and {replay.days_required} are required"
        found.append(f"Every train is within its limit on {days}.")
    return found


def crowded_days(replay: Replay) -> list[str]:
    """Real days' overloads that break no limit. Those that ``days_within_limit`` allows are only a caution,
    unless they are on most days.
    """
    over = sum(not day.within_limit for day in replay.by_day)
    return _days_over(replay) if not replay.days_required or 2 * over > len(replay.by_day) else []


def _days_over(replay: Replay) -> list[str]:
    days = replay.by_day
    if replay.within_limit and (over := sum(not day.within_limit for day in days)) and days[1:]:
        return [f"On real days, a train is over its limit on {over} of {len(days)}."]
    return []


def unserved(replay: Replay) -> list[str]:
    riders = float(replay.ridership.unserved.sum())
    share = f.percent(riders / (riders + replay.ridership.trips or 1), 1)
    return [f"No journey is left for {f.counted(max(round(riders), 1), 'rider')} ({share})."] * (
        riders > NOBODY
    )


def other_rules(replay: Replay, passed_over: Sequence[str] = ()) -> list[str]:
    rules = [each.rule for each in replay.broken_rules if each.rule not in ("fleet", "service", *passed_over)]
    times = f.counted(len(rules), "time")
    return [f"Rules are broken {times}: {first_few(dict.fromkeys(rules), 9)}."] * bool(rules)


def never_recovers(replay: Replay) -> list[str]:
    found, has_several = [], bool(replay.punctuality and replay.punctuality.between_lines)
    for line, from_s, delay_s in replay.punctuality.never_recovers if replay.punctuality else ():
        found.append(
            f"The {f'{line} ' * has_several}line never recovers from its delays: most arrivals are late in "
            f"every hour from {clock(from_s)}, and the last hour's mean delay is "
            f"{f.fixed(delay_s / 60, 1)} min."
        )
    if not found and replay.spread and replay.spread.recovery_s is None:
        found.append(
            "The service does not recover from the given delays before the day ends: a train is still late "
            f"at {clock(replay.spread.ends_s)}."
        )
    return found


def unpunctual(replay: Replay) -> list[str]:
    if not (replay.delays and replay.misses_on_time):
        return []
    least, share = replay.day.scenario.rules.on_time, replay.delays.mean("on_time")
    decimals = next((n for n in (1, 2, 3) if f.percent(share, n) != f.percent(least, n)), 4)
    return [
        f"Only {f.percent(share, decimals)} of arrivals are on time, and rules.on_time asks for "
        f"{f.percent(least, decimals)}."
    ]


def _given_left_out(replay: Replay) -> list[str]:
    return [
        f"A given delay is left out, as {problem.cause} ({problem.place})."
        for problem in lacking([replay.day])
    ]


def baseline_cautions(baseline: Replay | None) -> list[str]:
    if baseline is None:
        return []
    return [*baseline.warnings, *(f"{baseline.name}: {text}" for text in _given_left_out(baseline))]


def cautions(replay: Replay) -> Iterator[str]:
    """What is no fault of the timetable, or breaks no rule that was set."""
    if not crowded_days(replay):
        yield from _days_over(replay)
    yield from long_gap_warning(replay.day, replay.day.waits)
    if (share := replay.long_headway_share) > 0.5:
        yield (
            f"{f.percent(share)} of riders face gaps of over {LONG_HEADWAY_S // 60} min. Such riders come "
            "for a train, and not evenly as is assumed here. So waiting is overstated, and one train's "
            "load is a rough guide. With passengers.shift_weight, riders know the times."
        )
    yield from (*_given_left_out(replay), *replay.warnings, *replay.arrivals.warnings)
