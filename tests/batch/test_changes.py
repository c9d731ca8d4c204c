import pytest

from railopt.batch.changes import changes


def saved(passenger_cost):
    objectives = {"passenger_cost": passenger_cost, "operator_cost": 7079.6}
    return {"trips": 100.0, "feasible": True, "plan": {"main": {"long": 4}}, "objectives": objectives}


@pytest.mark.parametrize(("now", "topics"), [(14858.925000000001, []), (14858.93, ["costs"])])
def test_rounding_in_the_last_digit_is_no_change(now, topics):
    assert changes("yesterday", saved(14858.925), saved(now))[0] == topics
