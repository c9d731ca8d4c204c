from itertools import pairwise

import pytest

from railopt.timetable.circulation import circulate, stock_of
from railopt.timetable.day.fleets import berths, duties, fleets
from railopt.timetable.day.periods.joining import lay_day
from railopt.timetable.trains import HOUR, Timetable, turnaround_s
from tests.timetable.day.days import random_services
from tests.timetable.day.test_joining import main_line


def can_follow(day, one, other):
    return (
        one.last.station == other.first.station
        and other.first.arrival_s - one.last.departure_s >= turnaround_s(day.scenario_of(one))
        and stock_of(day.scenario_of(one), one) == stock_of(day.scenario_of(other), other)
    )


def fewest_sets(day):
    """Trains less the largest matching of each to one that can follow it."""
    onward = [[j for j, other in enumerate(day.trains) if can_follow(day, one, other)] for one in day.trains]
    before = {}

    def match(train, seen):
        for other in onward[train]:
            if other not in seen:
                seen.add(other)
                if other not in before or match(before[other], seen):
                    before[other] = train
                    return True
        return False

    return len(day.trains) - sum(match(train, set()) for train in range(len(day.trains)))


@pytest.mark.parametrize("seed", range(100, 112))
def test_blocks_work_every_train_with_the_fewest_sets(seed):
    day = lay_day(random_services(seed))
    assert sorted(index for block in day.circulation.workings for index in block.trains) == list(
        range(len(day.trains))
    )
    for block in day.circulation.workings:
        trains = [day.trains[index] for index in block.trains]
        assert all(can_follow(day, one, other) for one, other in pairwise(trains))
    assert len(day.circulation.workings) == fewest_sets(day)
    assert (
        sum(each.begin for each in berths(day.circulation))
        == sum(each.end for each in berths(day.circulation))
        == len(day.circulation.workings)
    )
    for fleet in fleets(day.circulation):
        assert fleet.sets_in_service.max() <= fleet.trainsets
        assert fleet.cars_in_service[-1] == 0


def test_peak_sets_are_put_away_between_the_peaks():
    services = [main_line(12, 6, 9), main_line(4, 9, 15), main_line(12, 15, 18)]
    peak, quiet = (
        circulate(Timetable([each.scenario], each.hour, HOUR)).trainsets.total() for each in services[:2]
    )
    day = lay_day(services)
    (fleet,) = fleets(day.circulation)
    assert len(day.circulation.workings) == peak
    assert fleet.sets_in_service[fleet.times.searchsorted(12 * 3600) - 1] == quiet
    assert (
        sum(len(list(duties(day.circulation, block))) == 2 for block in day.circulation.workings)
        == peak - quiet
    )
    assert all(each.begin == each.end for each in berths(day.circulation))
