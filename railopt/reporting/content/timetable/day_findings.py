"""What a planner has to know of a day's timetable before using it."""

from collections.abc import Iterator, Sequence

from railopt.model.demand import DIRECTIONS
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import TrainRun, clock, minutes
from railopt.reporting.content.timetable.sections import short_fleets
from railopt.studies.periods.joined import DayTimetabling, timetabling_of
from railopt.timetable.day.fleets import berths
from railopt.timetable.day.gaps import Gap
from railopt.timetable.day.trains import DayTimetable


def findings(study: DayTimetabling, day: DayTimetable, runs: Sequence[TrainRun]) -> list[str]:
    return [*_loads(study, day, runs), *_joins(study, day), *_sets(study, day)]


def gap_place(day: DayTimetable, gap: Gap) -> str:
    names, ahead = day.network.names, day.trains[gap.trains[0]]
    time = next(call.departure_s for call in ahead.calls if call.station == gap.stations[0])
    trains = f"{day.scenario_of(ahead).routes[ahead.route].label} trains" if gap.route else "all trains"
    after = f"{ahead.id} at {clock(time)}"
    more = f" and {f.counted(len(gap.stations) - 1, 'more station')}" * (len(gap.stations) > 1)
    return f"{DIRECTIONS[gap.direction]}, {trains}, at {names[gap.stations[0]]}{more}, after {after}"


def _loads(study: DayTimetabling, day: DayTimetable, runs: Sequence[TrainRun]) -> Iterator[str]:
    """A period whose own hour is overloaded; and otherwise the trains that a join overloads."""
    overloaded = []
    for period in study.periods:
        if (found := timetabling_of(period)) and found.hour and not found.holds:
            yield f"{period.name}: {found.verdict}" if period.name else found.verdict
            overloaded += [found.evaluation.scenario] * (not found.hour.ridership.within_limit)
    if over := [run for run in runs if run.is_over(run.peak) and run.scenario not in overloaded]:
        worst = max(over, key=lambda run: run.peak / run.limit)
        leaves = worst.train.calls[int(worst.loads.argmax())].departure_s
        yield (
            f"Where a period begins or ends, the limit is passed on {f.counted(len(over), 'train')}: "
            f"{worst.train.id} reaches {f.percent(worst.peak, 1)} from {worst.fullest_at} at {clock(leaves)}."
        )


def _joins(study: DayTimetabling, day: DayTimetable) -> Iterator[str]:
    for gap in study.gaps:
        if gap.too_long:
            before, after = (day.services[period].name for period in gap.periods)
            yield (
                f"{f'Between {before} and {after}' if before != after else f'In {before}'} a gap is "
                f"{minutes(gap.gap_s)} min, over one and a half times the {minutes(gap.longer_s)} "
                f"on either side: {gap_place(day, gap)}. No join was found that shortens it."
            )
    for count in study.counts:
        if not count.within_one:
            service = day.services[count.period]
            yield (
                f"{service.name}: {service.scenario.routes[count.route].label} runs {count.run[0]} trains "
                f"up and {count.run[1]} down, of {count.due:.4g} each way. No room was found for the rest."
            )


def _sets(study: DayTimetabling, day: DayTimetable) -> Iterator[str]:
    short = short_fleets(day.circulation)
    for fleet in (fleet for fleet in study.fleets if fleet.line in short):
        most = int(fleet.cars_in_service.max())
        idle = f" At most {most:,} are in service at once, but no set runs empty or is re-formed."
        yield short[fleet.line] + (idle if most < fleet.cars else "")
    changes = [
        f"{day.network.names[b.station]} {b.end - b.begin:+} {b.stock.line} {b.stock.formation}"
        for b in berths(day.circulation)
        if b.begin != b.end
    ]
    if changes:
        yield f"Some sets end the day away from where the next day needs them: {'; '.join(changes)}."
