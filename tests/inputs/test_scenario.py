from datetime import date

import pytest
import tomli_w

from railopt import InputError, evaluate, load_scenario
from railopt.inputs.scenario.load import load_periods
from railopt.inputs.scenario.toml import parse_settings
from railopt.model.settings import FeedSettings, TimetableSettings
from tests.builders import problems, save, save_day, small, small_document


def test_every_problem_is_listed_at_once(tmp_path):
    document = small_document(
        {
            "junction": "G",
            "suburban.max_load": float("nan"),
            "suburban.min_trains_per_hour": 9,
            "urban.cost_per_car_km": -1,
            "urban.cars_availble": 3,
            "passengers.value_of_time": float("inf"),
            "rules.mode": "thru",
            "plans.today.urban.lng": 1,
        }
    )
    document["stations"][1]["km_to_next"] = -2
    del document["operation"]["spare_ratio"]
    found = problems(save(tmp_path / "s.toml", document))
    assert found.keys() == {
        "junction",
        "suburban.max_load",
        "suburban.min_trains_per_hour",
        "urban.cost_per_car_km",
        "urban.cars_availble",
        "passengers.value_of_time",
        "rules.mode",
        "plans.today.urban.lng",
        "stations[2].km_to_next",
        "operation.spare_ratio",
    }
    assert "'cars_available'" in found["urban.cars_availble"]
    assert "'long'" in found["plans.today.urban.lng"]


def test_problems_in_the_demand_join_the_list(tmp_path):
    document = small_document({"demand.trips": [["A", "Z", 5]], "urban.max_load": 0})
    assert len(problems(save(tmp_path / "s.toml", document))) == 2


def test_a_repeated_station_is_refused(tmp_path):
    document = small_document()
    document["stations"][2]["name"] = " b"
    assert "'b' is already listed" in problems(save(tmp_path / "s.toml", document))["stations[3].name"]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("format", 2, "Upgrade railopt"),
        ("junction", "Dd", "no station"),
        ("name", "two\nlines", "line break"),
        ("urban.max_trains_per_hour", 7.5, "whole number"),
        ("urban.max_trains_per_hour", True, "whole number"),
        ("urban.max_trains_per_hour", 5000, "limit of 120"),
        ("urban.max_load", "1.2", "not a number"),
        ("urban.junction", "D", "top of the file"),
        ("urban.places", {"tiny": 5}, "no formation"),
        ("spare_ratio", 1.1, "[operation]"),
        ("stations", 7, "file name"),
        ("formations", {}, "at least 1"),
        ("objective.weights", {"operator_cost": 0}, "every weight is 0"),
        ("search.population", 1, "2 or more"),
        ("search.iterations", 10**9, "1,000,000"),
        ("search.avn-ssa.producer_share", 2, "limit of 1"),
        ("search.avn_ssa", {}, "'avn-ssa'"),
        ("routes.urban.turnback", "C", "unknown key"),
        ("routes.urban_through.turnback", "E", "B, C"),
        ("routes.urban_through.turnback", "A", "end_to_end"),
        ("plans.today.urban_through", {"long": 1}, "no turnback"),
        ("plans.today.urban.long", -1, "0 or more"),
        ("baseline", "todey", "'today'"),
        ("urban.max_load", 120, "write 1.2"),
        ("urban.min_headway_s", 0, "1 or more"),
        ("objective.score", "cost", "'total_cost'"),
        ("rules.days_within_limit", 90, "0.9"),
        ("routes.urban_through.from", "B", "[lines]"),
        ("plans.today.urban.turnback", "C", "local route"),
        ("timetable.max_hold_s", 0.5, "whole number"),
        ("timetable.min_headway_s", 90, "[suburban] or [urban]"),
        ("gtfs.url", "example.org", "https://"),
        ("gtfs.timezone", "Mars/Olympus", "no time zone"),
        ("gtfs.start_date", "6 May", "not a date"),
        ("gtfs", {"start_date": date(2026, 5, 6), "end_date": date(2026, 5, 5)}, "before start_date"),
        ("branches", [], "[lines]"),
        ("plans", {"a": {"urban": {"long": 4}}, "a ": {"urban": {"long": 5}}}, "differ only in spaces"),
    ],
)
def test_a_bad_key_is_named_with_a_cure(tmp_path, key, value, words):
    assert words in problems(save(tmp_path / "s.toml", small_document({key: value})))[key]


def test_a_file_with_only_the_papers_keys_has_the_papers_rules():
    scenario = small()
    assert (scenario.rules.mode, scenario.rules.load_limit, scenario.score) == (
        "through",
        "section",
        "weighted",
    )
    assert (scenario.timetable, scenario.feed) == (TimetableSettings(120, 30), FeedSettings())
    assert (scenario.days_required, scenario.lines[0].headway_s, scenario.source.warnings) == (0, 450, ())
    assert scenario.network.section_lines.tolist() == [0, 0, 0, 1, 1, 1]
    assert scenario.choices == (((0, 3),), ((3, 6),), ((0, 4), (0, 5)), ((1, 6), (2, 6)))


def test_the_keys_for_timetables_and_feeds_reach_the_model():
    feed = {"agency": "Metro", "url": "https://example.org", "timezone": "Europe/Paris", "days": "all"}
    scenario = small(
        {
            "objective.score": "total_cost",
            "rules.load_limit": "timetable",
            "timetable": {"max_hold_s": 0, "clearance_s": 45},
            "urban.min_headway_s": 90,
            "gtfs": feed | {"start_date": date(2026, 5, 6), "end_date": "2026-12-31", "route_type": 2},
        }
    )
    assert scenario.in_money
    assert (scenario.rules.load_limit, scenario.timetable) == ("timetable", TimetableSettings(0, 45))
    assert [line.headway_s for line in scenario.lines] == [450, 90]
    assert scenario.feed == FeedSettings(
        **feed, start_date=date(2026, 5, 6), end_date=date(2026, 12, 31), route_type=2
    )


def test_the_share_of_days_is_rounded_up_to_whole_days(tmp_path):
    path = save_day(tmp_path, {"demand.days": "all"}, dates=[f"2026-03-0{day}" for day in range(2, 7)])
    for share, days in ((0, 0), (0.01, 1), (0.6, 3), (0.61, 4), (1, 5)):
        scenario = load_scenario(path, period="morning", overrides={"rules.days_within_limit": share})
        assert scenario.days_required == days


def test_a_share_of_days_needs_demand_with_dates(tmp_path):
    ((place, message),) = problems(
        save(tmp_path / "s.toml", small_document({"rules.days_within_limit": 0.9}))
    ).items()
    assert "days_within_limit" in place + message
    assert "dates" in message


def test_a_corridor_may_name_a_formation_with_a_word_that_only_declared_routes_keep():
    scenario = small({"formations": {"to": {"cars": 6, "places": 640}}, "plans.today": {"urban": {"to": 4}}})
    assert scenario.plans["today"].trains_per_hour == ((0,), (4,), (0,), (0,))


def test_pinned_bounds_need_all_four_in_order(tmp_path):
    found = problems(save(tmp_path / "s.toml", small_document({"objective.bounds.operator_cost": [2, 1]})))
    assert len(found) == 4
    assert "above the high" in found["objective.bounds.operator_cost"]


def test_weights_are_scaled_and_one_left_out_is_zero():
    assert small({"objective.weights": {"passenger_cost": 3, "operator_cost": 1}}).weights == (
        0.75,
        0.25,
        0,
        0,
    )
    assert small({"objective.weights.passenger_cost": 1.2}).weights == pytest.approx((0.6, 0.1, 0.15, 0.15))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_toml_loads_however_it_was_saved(tmp_path, encoding):
    text = tomli_w.dumps(small_document({"name": "西直门至东直门，早高峰"})).replace("\n", "\r\n")
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    scenario = load_scenario(tmp_path / "s.toml")
    assert (scenario.name, scenario.digest()) == ("西直门至东直门，早高峰", small().digest())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name = “x”", "straight quotes"),
        ('stations = "C:\\data\\s.csv"', "single quotes"),
        ("a = 1\na = 2", "twice"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested"),
        ("a" + ".a" * 50 + " = 1", "nested"),
        ("a = " + "9" * 5000, "digits"),
    ],
    ids=["curly", "backslash", "repeat", "deep list", "deep key", "long number"],
)
def test_broken_toml_is_explained(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    assert words in " ".join(problems(tmp_path / "s.toml").values())


def test_a_guessed_encoding_is_blamed_for_names_that_match_nothing(tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,trips\n강남역,서울역,5\n", encoding="utf-8")
    names = ["강남역", "역삼역", "선릉역", "삼성역", "서울역"]
    document = small_document({"demand": {"file": "od.csv"}}, names)
    (tmp_path / "s.toml").write_bytes(tomli_w.dumps(document).encode("cp949"))
    assert "UTF-8" in problems(tmp_path / "s.toml")[""]


def test_set_takes_toml_or_bare_text():
    given = ["a.b=1.5", "rules.mode = any", "c={x=[1]}", "demand.window=08:00-09:00", "name=a=b", 'n="7"']
    assert list(parse_settings(given).values()) == [1.5, "any", {"x": [1]}, "08:00-09:00", "a=b", "7"]
    with pytest.raises(InputError, match=r"dotted\.key=value"):
        parse_settings(["urban.max_load"])


def test_a_plan_file_is_checked_like_a_named_plan(tmp_path):
    path = save(tmp_path / "p.toml", {"urbn": {"long": 1}, "urban_through": {"long": 1, "turnback": "Q"}})
    with pytest.raises(InputError) as caught:
        evaluate(small(), path)
    assert [(p.file, p.place) for p in caught.value.problems] == [
        (str(path), "urbn"),
        (str(path), "urban_through.turnback"),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": 1,\n"plan": {,}}', "line 2, column 10: this is not valid JSON"),
        ('{"format": 1, "periods": []}', "not a result with a plan in it"),
        ('{"format": 2, "plan": {"urban": {"long": 4}}}', "Upgrade railopt"),
    ],
)
def test_a_result_that_gives_no_plan_says_why(tmp_path, text, words):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(InputError, match=words):
        evaluate(small(), tmp_path / "result.json")


def test_each_period_has_its_window_and_its_own_overrides(tmp_path):
    periods = [
        {"name": "morning", "window": "08:00-09:00", "set": {"urban": {"max_load": 1.3}}},
        {"name": "noon", "window": "12:00-14:00", "set": {"urban.min_trains_per_hour": 3, "demand.scale": 2}},
    ]
    morning, noon = load_periods(save_day(tmp_path, {"periods": periods}, scales=(1, 1)))
    assert [(s.lines[1].max_load, s.lines[1].min_trains_per_hour) for s in (morning, noon)] == [
        (1.3, 2),
        (1, 3),
    ]
    assert (noon.demand.period_hours, noon.demand.total) == (2, 4 * morning.demand.total)


def test_one_period_must_be_picked_by_a_name_that_exists(tmp_path):
    path = save_day(tmp_path)
    assert load_scenario(path, period="Noon").period.window == "12:00-14:00"
    assert "--period" in problems(path)["periods"]
    assert "'noon'" in problems(path, period="nooon")["periods"]


def test_a_period_at_fault_is_not_said_to_be_absent(tmp_path):
    path = save_day(tmp_path, {"periods": [{"name": "noon", "window": "midday"}]})
    assert problems(path, period="noon").keys() == {"periods[1].window"}


def test_a_fault_in_one_period_names_it(tmp_path):
    periods = [
        {"name": "a", "window": "08:00-09:00"},
        {"name": "b", "window": "12:00-13:00", "set": {"urban.x": 1}},
    ]
    with pytest.raises(InputError, match=r"urban\.x \(in period 'b'\)"):
        load_periods(save_day(tmp_path, {"periods": periods}))
