from dataclasses import replace

import pytest

from railopt.reporting.content.timetable.days_compared import side_by_side, worse_than_today
from railopt.reporting.content.timetable.replay import replay_output
from railopt.studies.day.comparison import compare
from railopt.timetable.trains import HOUR, Call
from tests.builders import build
from tests.reporting import suburban
from tests.reporting.suburban import CITY, FORD, MOOR, QUAY
from tests.timetable.day.test_riders import replayed

TRIPS = {"demand.trips": [["Moor", "City", 60], ["Ford", "Quay", 30], ["City", "Moor", 30]]}
DEPOTS = {"depots": [{"station": "Moor"}, {"station": "City"}]}
SCENARIO = build(suburban.document(TRIPS | DEPOTS | {"lines.rail.cost_per_trainset_day": 1000}))
WINDOW = (8 * HOUR, 9 * HOUR)


def service(from_h=7, until_h=9.5, every_min=30, ways=((MOOR, CITY), (CITY, MOOR)), **options):
    starts_s = range(int(from_h * HOUR), int(until_h * HOUR) + 1, 60 * every_min)
    return [
        suburban.train(SCENARIO.network, f"{ends[0]}-{start_s}", 0, ends, start_s, **options)
        for start_s in starts_s
        for ends in ways
    ]


def day(trains, name="day"):
    return replace(replayed(SCENARIO, trains, WINDOW), name=name)


def slowed(train, by_s=60):
    """On the run to its last station, which those from Ford to Quay do not ride."""
    *calls, (station, arrival_s, departure_s) = train.calls
    return replace(train, calls=(*calls, Call(station, arrival_s + by_s, departure_s + by_s)))


def table(*replays):
    return {row[0]: row[1:] for row in side_by_side(compare(replays))[0].rows}


def notes(*replays):
    return " ".join(side_by_side(compare(replays))[1].items)


def ranks(*replays):
    return [each["rank"] for each in compare(replays).to_dict()["timetables"]]


def headline(*replays):
    return replay_output([SCENARIO], replays, charts=False).summary.blocks[0].text


@pytest.mark.parametrize("order", [1, -1])
def test_a_whole_day_is_cut_to_the_hours_of_a_morning_and_its_riders_lose_nothing(order):
    whole, morning = day(service(5, 22), "whole"), day(service(8, 9), "morning")
    cut, kept = compare([whole, morning][::order]).days[::order]
    assert cut.cut.day.trains == morning.day.trains
    assert (cut.operator_cost, kept.cut) == (pytest.approx(kept.operator_cost), morning)
    assert cut.cut.ridership.passenger_cost == pytest.approx(whole.ridership.passenger_cost)
    assert "whole runs for longer hours. Only 6 of its 70 trains" in notes(whole, morning)


def test_a_cut_day_answers_only_for_the_rules_that_its_counted_trains_break():
    too_quick = day([slowed(train, -10) for train in service(5, 22)])
    cut, _ = compare([too_quick, day(service(8, 9))]).days
    assert (len(too_quick.conflicts), cut.broken_rules) == (70, 6)


def test_days_of_the_same_hours_stay_whole_however_short_the_window():
    moved = [train.shifted(600) for train in service(5, 22)]
    assert not any(each.left_out for each in compare([day(service(5, 22)), day(moved)]).days)


def test_a_day_that_outlasts_one_that_was_cut_is_cut_too():
    longer, shorter = compare([day(service(5, 22)), day(service(5, 15))]).days
    assert longer.cut.day.trains == shorter.cut.day.trains


def test_a_day_with_no_train_in_the_window_is_not_cut_to_nothing():
    assert ranks(day(service(4, 5)), day(service())) == [None, None]


def test_slow_running_is_told_apart_from_what_the_timetable_gains():
    today, plan = day(list(map(slowed, service())), "today"), day(service(every_min=15), "plan")
    slow, quick = compare([today, plan]).days
    assert (slow.slow_running.journey_min, quick.slow_running.cost) == (pytest.approx(90 / 120), 0)
    as_scenario = day(service())
    assert slow.journey_at_scenario_times_min == pytest.approx(as_scenario.mean_journey_min)
    assert slow.passenger_cost - slow.slow_running.passenger_cost == pytest.approx(
        as_scenario.ridership.passenger_cost
    )
    assert "They account for -0.75 min a journey" in notes(today, plan)
    assert "the timetable's own: -7.50 min a journey" in notes(today, plan)
    assert table(today, plan)["Total cost"][-1] == ""


def test_slow_trains_that_both_days_keep_are_no_part_of_the_difference():
    today = list(map(slowed, service()))
    mixed = [slowed(train) if train.first.station == MOOR else train for train in service()]
    slow, partly = compare([day(today), day(mixed)]).days
    assert slow.slow_running.journey_min - partly.slow_running.journey_min == pytest.approx(30 / 120)
    assert slow.journey_at_scenario_times_min == pytest.approx(partly.journey_at_scenario_times_min)
    assert "running times" not in notes(day(today), day(today))


def test_a_hold_is_the_timetables_own_unless_the_train_has_times_of_its_own():
    held = service(holds_s={FORD: 120, QUAY: 60})
    planned, published = compare([day(held), day([slowed(train, 1) for train in held])]).days
    assert planned.slow_running.cost == 0
    assert published.slow_running.journey_min == pytest.approx(90 * (120 + 60 + 1) / 60 / 120)


def test_only_days_that_serve_the_same_riders_are_ranked():
    one_way = day(service(ways=[(CITY, MOOR)], until_h=9), "one way")
    few, many = day(service(until_h=9), "few"), day(service(until_h=9, every_min=10), "many")
    assert one_way.total_cost < few.total_cost < many.total_cost
    assert ranks(one_way, many, few) == [None, 2, 1]
    assert headline(one_way, many, few).startswith("one way leaves no journey for 75.0% of the riders")
    assert "few costs least of these" in headline(one_way, many, few)
    assert "costs least" not in headline(one_way, few)
    assert table(few, one_way)["Total cost"][2:] == ("", "")
    assert table(few, one_way)["Operating cost"][-1] == ""
    assert "few costs the same" in headline(few, few)
    assert "not ranked" in worse_than_today(compare([few, one_way]))[0]


def test_a_day_that_is_cheaper_only_by_its_running_times_is_said_to_be():
    today = day([slowed(train, 300) for train in service(ways=[(MOOR, CITY)])], "today")
    plan = day(service(ways=[(MOOR, CITY)], holds_s={FORD: 30}), "plan")
    assert plan.total_cost < today.total_cost
    assert worse_than_today(compare([today, plan]))[0].startswith("But for its quicker running times")
    assert "plan costs least in all, but only by its running times" in headline(today, plan)
    assert worse_than_today(compare([plan, plan])) == []


def test_a_set_with_several_block_names_is_counted_and_priced_once():
    plain = day(service(5, 22))
    blocks = plain.day.circulation.working_of
    named = [
        replace(train, block=f"{blocks[n].id} {'am' if train.first.arrival_s < 12 * HOUR else 'pm'}")
        for n, train in enumerate(plain.day.trains)
    ]
    renamed, same = compare([day(named), plain]).days
    assert renamed.whole.trainsets == 2 * plain.trainsets
    assert (renamed.trainsets, renamed.trainset_cost) == (plain.trainsets, same.trainset_cost)
    assert table(day(named), plain)["Trainsets out at once"][2] == "0"
