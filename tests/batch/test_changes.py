import pytest

from railopt.batch.changes import changes


def saved(passenger_cost):
    objectives = {"passenger_cost": passenger_cost, "operator_cost": 7079.6}
    return {"trips": 100.0, "feasible": True, "plan": {"main": {"long": 4}}, "objectives": objectives}


@pytest.mark.parametrize(("now", "topics"), [(14858.925000000001, []), (14858.93, ["costs"])])
def test_rounding_in_the_last_digit_is_no_change(now, topics):
    assert changes("yesterday", saved(14858.925), saved(now))[0] == topics


def test_trips_between_other_stations_are_a_change_though_their_sum_rounds_differently():
    before = saved(1.0) | {"trips": 0.1 + 0.2 + 0.3, "demand_sha256": "a"}
    after = saved(1.0) | {"trips": 0.3 + 0.2 + 0.1, "demand_sha256": "b"}
    assert before["trips"] != after["trips"]
    assert changes("yesterday", before, after)[0] == ["demand"]


def test_a_period_that_loses_its_plan_keeps_its_demand():
    planned = {"periods": [saved(1.0) | {"name": "peak", "dates": ["2026-03-02"], "demand_sha256": "a"}]}
    unplanned = {"periods": [{"name": "peak", "trips": 100.0, "feasible": False, "reason": "Too few cars."}]}
    assert changes("yesterday", planned, unplanned)[0] == ["plan", "costs"]


def saved_day(passenger_cost, trains):
    costs = {"passenger_cost": passenger_cost, "operator_cost": 500.0}
    day = {"trips": 100.0, "trainsets": 2, "train_count": len(trains), "trains": trains}
    return {"dates": [], "day_timetable": day | costs}


def rows(before, after):
    return changes("yesterday", before, after)[1][-1].rows


def test_a_days_passenger_cost_changes_by_an_amount_and_an_hours_by_a_percentage():
    ((*_, by_day),) = rows(saved_day(-20.0, []), saved_day(180.0, []))
    ((*_, by_hour),) = rows(saved(100.0), saved(150.0))
    assert (by_day, by_hour) == ("+200", "+50.0%")


def test_empty_trains_are_counted_apart_even_against_a_result_that_marks_none():
    before, after = saved_day(1.0, [{}]), saved_day(1.0, [{"empty": False}, {"empty": True}])
    assert [row[:3] for row in rows(before, after)] == [("Empty trains", "0", "1")]


def day_with(**keys):
    before = saved_day(1.0, [])
    return before | {"day_timetable": before["day_timetable"] | keys}


def until(hour):
    return [{"start_s": 6 * 3600, "end_s": hour * 3600}]


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (day_with(hours=until(22)), day_with(hours=until(10), operator_cost=100.0), "different hours"),
        (day_with(), day_with(trips=40.0, unserved=60.0, operator_cost=100.0), "no journey"),
        (saved(1.0), day_with(), "only one is a planned day"),
    ],
)
def test_no_saving_is_claimed_between_runs_that_are_not_alike(before, after, cause):
    _, (_, words, table) = changes("yesterday", before, after)
    assert cause in words.text
    assert {row[-1] for row in table.rows} == {""}


def test_the_mean_journey_leads_the_costs_and_a_key_that_was_not_saved_is_no_change():
    before, after = day_with(mean_journey_min=9.5), day_with(mean_journey_min=9.25, operator_cost=550.0)
    assert [row[-1] for row in rows(before, after)] == ["-0.25", "+10.0%"]
    assert rows(day_with(), day_with(mean_journey_min=9.5, hours=until(22))) == []
