"""Small scenarios whose day is planned at once."""

from tests.builders import build, y_document

DAY_RULES = {"day": {"window": "07:00-09:00"}, "timetable.round_s": 30, "rules.load_limit": "timetable"}


def shuttle(trips, sets, changes=None):
    """Two stations with a depot each, and trains on a grid of ten minutes."""
    line = y_document()["lines"]["metro"] | {"max_gap_min": 30, "trainsets": {"long": sets}}
    del line["cars_available"]
    settings = {
        "stations": [
            {"name": "A", "dwell_s": 30, "km_to_next": 4, "run_s_to_next": 270},
            {"name": "E", "dwell_s": 30},
        ],
        "branches": [],
        "plans": {},
        "formations": {"long": {"cars": 6, "places": 200}},
        "lines": {"metro": line},
        "routes": {"main": {"from": "A", "to": "E"}},
        "demand.trips": [["A", "E", trips[0]], ["E", "A", trips[1]]],
        "day": {"window": "07:00-07:30"},
        "timetable.round_s": 600,
    }
    return build(y_document(DAY_RULES | settings | (changes or {})))
