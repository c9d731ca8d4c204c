"""Puts a day's riders on the trains of timetable files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic_core import PydanticCustomError

from railopt.errors import InputError, Problem
from railopt.inputs.demand import parse_window
from railopt.inputs.scenario.load import check_kept_all_day, check_periods
from railopt.inputs.timetable.file import TimetableFile
from railopt.inputs.values.window import Window
from railopt.model.scenario import Scenario
from railopt.studies.day.from_file import read_day
from railopt.studies.day.given_delays import check_given
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.arrivals import Arrivals, day_arrivals
from railopt.timetable.day.hours import ServiceHours, Span, on_one_day
from railopt.timetable.trains import DAY


def replay(
    scenario: Scenario | Sequence[Scenario], timetable: str | Path | None = None, *, window: str | None = None
) -> dict[str, Any]:
    """What a timetable file does to a day's riders, as in the JSON's ``timetables``.

    The file is by default ``timetable.baseline``. A scenario with periods is given as a list of them.
    Raises ``InputError``. A broken rule is a finding, and no error.
    """
    scenarios = [scenario] if isinstance(scenario, Scenario) else scenario
    return replay_files(scenarios, [Path(timetable)] if timetable else [], window)[0].to_dict()


def replay_files(scenarios: Sequence[Scenario], files: Sequence[Path], window: str | None) -> list[Replay]:
    first = scenarios[0]
    if not (files := files or list(filter(None, [first.day.baseline]))):
        cure = 'Name a file after the scenario, or set baseline = "today.csv" under [timetable].'
        raise InputError(
            Problem(first.source.file, "timetable.baseline", "there is no timetable to replay", cure)
        )
    assumed = []
    if not (window or first.day.window or first.day.demand_window):
        window = _hours_of_trains(files[0], first)
        assumed = [
            f"Nothing says in which hours riders come, so they come all through {window}, when the trains of "
            f"{files[0].name} set out. Add --window, or a day.window."
        ]
    hours = service_hours(scenarios, window)
    days = [read_day(file, scenarios, hours) for file in files]
    check_given([day for day, _ in days])
    arrivals = day_arrivals(scenarios, hours)
    alike = len({file.name for file in files}) < len(files)
    names = [file.as_posix() if alike else file.name for file in files]
    return [Replay(name, day, arrivals, assumed + own) for name, (day, own) in zip(names, days, strict=True)]


def _hours_of_trains(file: Path, scenario: Scenario) -> str:
    trains = TimetableFile(file, scenario.network, scenario.day.reading).trains
    minutes = [train.calls[0].departure_s // 60 for train in trains]
    length_s = 60 * max(max(minutes) - min(minutes), 1)
    return str(Window(60 * min(minutes) % DAY, length_s) if length_s < DAY else Window(0, DAY))


def replay_baseline(scenarios: Sequence[Scenario], hours: ServiceHours, arrivals: Arrivals) -> Replay | None:
    """Today's trains, if the scenario names them."""
    if (file := scenarios[0].day.baseline) is None:
        return None
    day, warnings = read_day(file, scenarios, hours)
    return Replay(file.name, day, arrivals, warnings)


def window_option(text: str, option: str = "--window") -> Span:
    try:
        return parse_window(text).span
    except PydanticCustomError as error:
        raise InputError(Problem(option, "", str(error), (error.context or {})["cure"])) from None


def service_hours(scenarios: Sequence[Scenario], window: str | None = None) -> ServiceHours:
    """The window is by default the day's, the periods' or the demand's."""
    check_periods(scenarios)
    check_one_track(scenarios)
    check_kept_all_day(scenarios)
    first = scenarios[0]
    asked = first.day.window if window is None else window_option(window)
    periods = [each.day.demand_window or asked for each in scenarios]
    if periods[0] is None:
        cure = "Add --window, as in --window 06:00-22:00."
        raise InputError(Problem(first.source.file, "", "nothing says in which hours riders come", cure))
    spans = on_one_day(list(filter(None, periods)))
    if asked and first.period and asked[1] <= min(spans)[0] and asked[0] + DAY < max(spans)[1]:
        asked = asked[0] + DAY, asked[1] + DAY  # the small hours, at the end of the periods' day
    return ServiceHours.of(spans, asked)


def check_one_track(scenarios: Sequence[Scenario]) -> None:
    """Periods may differ in their times and their rules. Their trains have to share stations and sections."""
    tracks = [(s.network.names, [(e.start, e.end) for e in s.network.sections]) for s in scenarios]
    for scenario, track in zip(scenarios, tracks, strict=True):
        if track != tracks[0] and scenario.period and scenarios[0].period:
            cause = (
                f"{scenario.period.name!r} has other stations than {scenarios[0].period.name!r}, "
                "so their trains cannot be joined into a day"
            )
            cure = "List the same stations in every period, or pick one with --period."
            raise InputError(Problem(scenario.source.file, "periods", cause, cure))
