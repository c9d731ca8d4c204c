from itertools import pairwise

import pytest

from railopt.timetable.circulation import circulate
from railopt.timetable.day.blocks import berths, duties, fleets
from railopt.timetable.day.joining import lay_day
from railopt.timetable.day.trains import stock_of
from railopt.timetable.trains import turnaround_s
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
    assert sorted(index for block in day.blocks for index in block.trains) == list(range(len(day.trains)))
    for block in day.blocks:
        trains = [day.trains[index] for index in block.trains]
        assert {train.block for train in trains} == {block.id}
        assert all(can_follow(day, one, other) for one, other in pairwise(trains))
    assert len(day.blocks) == fewest_sets(day)
    assert sum(each.begin for each in berths(day)) == sum(each.end for each in berths(day)) == len(day.blocks)
    for fleet in fleets(day):
        assert fleet.sets_in_service.max() <= sum(fleet.trainsets.values())
        assert fleet.cars_in_service[-1] == 0


def test_peak_sets_are_put_away_between_the_peaks():
    services = [main_line(12, 6, 9), main_line(4, 9, 15), main_line(12, 15, 18)]
    peak, quiet = (circulate(each.scenario, each.hour).trainsets.sum() for each in services[:2])
    day = lay_day(services)
    (fleet,) = fleets(day)
    assert len(day.blocks) == peak
    assert fleet.sets_in_service[fleet.times.searchsorted(12 * 3600) - 1] == quiet
    assert sum(len(duties(day, block)) == 2 for block in day.blocks) == peak - quiet
    assert all(each.begin == each.end for each in berths(day))
