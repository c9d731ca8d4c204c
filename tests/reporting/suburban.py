"""An invented suburban line, and a morning on it with all that a train can do.

Up is from Moor to City. Moor to Ford is single track, with a loop at Heath. Park has a loop too.
"""

import csv
from pathlib import Path

from railopt.inputs.scenario.toml import overridden
from railopt.studies.day.replay import replay_files
from railopt.timetable.trains import Call, Train, stopping_calls
from railopt.words import clock
from tests.builders import build, save, small_document

STATIONS = ("Moor", "Heath", "Ford", "Mill", "Park", "Quay", "City")
MOOR, HEATH, FORD, MILL, PARK, QUAY, CITY = range(7)
WINDOW, SIX = "06:00-08:00", 6 * 3600


def document(changes=None, names=STATIONS, routes=("local", "express")):
    found = small_document(changes={"operation.stop_loss_s": 60, "timetable.max_hold_s": 600}, names=names)
    for key in ("junction", "suburban", "plans"):
        del found[key]
    for number, station in enumerate(found["stations"]):
        station |= {"lat": 51 + number / 60, "lon": 7, "passing_loop": number in (HEATH, PARK)}
        station |= {"single_track_to_next": True} if number < FORD else {}
    ends = {"from": names[MOOR], "to": names[CITY]}
    found["lines"] = {"rail": found.pop("urban") | {"min_headway_s": 90, "min_turnback_headway_min": 2}}
    found["routes"] = {routes[0]: ends, routes[1]: ends | {"from": names[FORD], "may_pass": True}}
    return overridden(found, changes or {}, "test")


def train(network, name, route, ends, start_s, passes=(), holds_s=None, **fields):
    calls, late_s = [], 0
    for station, arrival_s, departure_s in stopping_calls(network, *ends, start_s, passes):
        hold_s = (holds_s or {}).get(station, 0)
        calls.append(Call(station, arrival_s + late_s, departure_s + late_s + hold_s))
        late_s += hold_s
    return Train(name, route, 1, int(ends[0] > ends[1]), tuple(calls), **fields)


def trains(network):
    """In each hour, an express overtakes a local at Park, and two locals cross at Heath."""
    found = [train(network, "E1", 1, (CITY, FORD), SIX - 600, range(7), empty=True)]
    for hour, start_s in enumerate((SIX, SIX + 3600, SIX + 7200), 1):
        restricted = {"sets_down_only": frozenset({QUAY}), "picks_up_only": frozenset({HEATH})}
        found += [
            train(network, f"U{hour}", 0, (MOOR, CITY), start_s, (), {HEATH: 90, PARK: 240}, **restricted),
            train(network, f"X{hour}", 1, (FORD, CITY), start_s + 690, (MILL, PARK)),
            train(network, f"D{hour}", 0, (CITY, MOOR), start_s + 2850, (), {HEATH: 45}),
            train(network, f"Y{hour}", 1, (CITY, FORD), start_s + 1800, (MILL, PARK)),
        ]
    return found


def files(changes=None, names=STATIONS, routes=("local", "express"), only=lambda train: True):
    """The scenario and the timetable, in the current folder."""
    own = document(changes, names, routes)
    rows = [("train", "route", "formation", "station", "arrival", "departure")]
    rows[0] += ("empty", "pickup_type", "drop_off_type")
    for each in filter(only, trains(build(own).network)):
        for station, *times_s in each.calls:
            times = (clock(time_s, seconds=True) for time_s in times_s)
            uses = each.empty, int(station in each.sets_down_only), int(station in each.picks_up_only)
            rows.append((each.id, routes[each.route], "long", names[station], *times, *uses))
    with Path("trains.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return save(Path("line.toml"), own), Path("trains.csv")


def replayed(changes=None, **options):
    return replay_files([build(document(changes))], [files(changes, **options)[1]], WINDOW)[0]
