"""Which trains of a start are kept, and which of the rest a planner would call moved."""

import pytest

from railopt.timetable.day.changes import changes_between
from tests.timetable.day.test_repeating import A, B, E, day, train


def moves(old, new):
    return [(pair.old.id, pair.new.id, pair.shift_s) for pair in changes_between(day(old), day(new)).moved]


def test_a_train_is_kept_by_its_calls_and_times():
    old = [train(0), train(600), train(1200), train(9000)]
    new = [train(5000), train(1201), train(600, formation=0), train(0, route=1)]
    changes = changes_between(day(old), day(new))
    assert changes.to_dict() == {
        "kept": ["t0", "t600"],
        "removed": ["t1200", "t9000"],
        "added": ["t1201", "t5000"],
    }
    assert [changes.formations(pair) for pair in changes.re_formed] == [("long", "short")]
    assert (changes.withdrawn, changes.extra) == ([old[3]], [new[0]])


def test_one_train_of_the_day_keeps_only_one_of_the_start():
    changes = changes_between(day([train(0), train(0, id="u")]), day([train(0)]))
    assert changes.to_dict() == {"kept": ["t0"], "removed": ["u"], "added": []}


def test_the_likest_trains_are_paired_first():
    assert moves([train(0), train(600)], [train(500)]) == [("t600", "t500", -100)]
    assert moves([train(0)], [train(60, passes=[B]), train(120)]) == [("t0", "t120", 120)]


def test_a_move_is_timed_where_both_trains_call():
    assert moves([train(0)], [train(240, (B, E))]) == [("t0", "t240", 60)]


@pytest.mark.parametrize(
    "new",
    [train(1801), train(60, (E, A)), train(60, passes=range(5)), train(0, empty=True)],
    ids=["far in time", "the other way", "other stops", "empty"],
)
def test_an_unlike_train_is_no_move(new):
    assert moves([train(0)], [new]) == []
