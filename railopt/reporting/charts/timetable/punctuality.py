"""Where and when a day's trains are late."""

from railopt.reporting import formats as f
from railopt.reporting.charts.real_days import BANDS
from railopt.reporting.charts.timetable.loads import HALF_HOUR, station_map
from railopt.studies.day.punctuality import Punctuality
from railopt.timetable.day.timetable import DayTimetable

LEAST_ON_TIME = (0.99, 0.95, 0.9, 0.75, 0.5, 0.0)
"""For each of the load map's colours. They turn from blue to red at 90%, below the usual targets."""


def punctuality_map(day: DayTimetable, punctuality: Punctuality) -> str:
    colours = {least: colour for least, (_, colour, _) in zip(LEAST_ON_TIME, BANDS, strict=True)}
    key = [(f"{least:.0%} or more" if least else "fewer on time", own, 8) for least, own in colours.items()]
    cells = {
        (direction, station, start_s // HALF_HOUR): (
            next(colour for least, colour in colours.items() if own.on_time >= least),
            f"{f.percent(own.on_time)} on time, with a mean delay of {f.fixed(own.mean_delay_s)} s",
        )
        for direction, station, start_s, own in punctuality.by_platform(HALF_HOUR)
    }
    return station_map(day, key, cells)
