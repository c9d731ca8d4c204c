"""``--from``, ``--change`` and ``most_changes``, from the command and from the library."""

from pathlib import Path

import pytest

from railopt import InputError, load_scenario, plan_day
from railopt.words import clock
from tests.builders import run, run_json, save, y_document

pytestmark = pytest.mark.usefixtures("here", "brief_day_search")
LINE = {
    "stations": [
        {"name": "A", "dwell_s": 30, "km_to_next": 4, "run_s_to_next": 270},
        {"name": "E", "dwell_s": 30},
    ],
    "branches": [],
    "plans": {},
    "routes": {"main": {"from": "A", "to": "E"}},
    "demand.trips": [["A", "E", 100], ["E", "A", 100]],
    "day.window": "07:00-10:00",
    "timetable.round_s": 60,
}


def files(folder=Path("line")):
    """Trains every 10 min from 05:00, more than the riders need. The first is too quick."""
    rows = [
        f"{ends}{minute},{station},{clock(time_s - 30, seconds=True)},{clock(time_s, seconds=True)}"
        for minute in range(300, 611, 10)
        for ends in ("AE", "EA")
        for station, time_s in zip(
            ends, (60 * minute, 60 * minute + (200 if minute == 300 else 300)), strict=True
        )
    ]
    Path("today.csv").write_text("\n".join(["train,station,arrival,departure", *rows]))
    return save(folder / "scenario.toml", y_document(LINE))


def test_the_command_changes_only_what_it_may_and_inherits_the_rest():
    options = "--from", "today.csv", "--change", "08:00-09:00", "--set=day.most_changes=4", "--out", "out"
    data = run_json("timetable", files(), *options)
    day, changes = data["day_timetable"], data["day_timetable"]["changes"]
    assert (data["feasible"], day["broken_rules"]) == (True, [])
    assert [each["rule"] for each in day["inherited_rules"]] == ["running"] * 2
    assert 0 < len(changes["removed"]) <= 4
    assert all(480 <= int(name[2:]) < 540 for name in changes["removed"])
    assert {train["id"] for train in day["trains"]} == {*changes["kept"], *changes["added"]}
    assert day["total_cost"] < data["baseline_timetable"]["total_cost"]
    report = Path("out/report.md").read_text("utf-8")
    assert "still breaks rules 2 times, each inherited from today.csv" in report
    assert all(text in report for text in ("## Changes", "## Inherited rules", "charts/changes_1_1.svg"))
    assert len(Path("out/inherited_rules.csv").read_text("utf-8-sig").splitlines()) == 3


def test_with_no_change_allowed_the_start_is_the_answer():
    data = run_json("timetable", files(Path()), "--from=today.csv", "--set=day.most_changes=0", "--out=out")
    assert data["day_timetable"]["changes"]["removed"] == data["day_timetable"]["changes"]["added"] == []
    assert "No change to the trains of today.csv was found" in Path("out/report.md").read_text("utf-8")


def test_a_few_changes_are_not_spent_on_hours_with_no_riders_and_many_are_warned_of():
    day = plan_day(load_scenario(files()), start_from="today.csv", most_changes=4)
    assert day["changes"]["removed"]
    assert all(int(name[2:]) >= 420 for name in day["changes"]["removed"])
    data = run_json("timetable", "line/scenario.toml", "--from=today.csv", "--no-charts", "--out=out")
    assert any("from hours outside 07:00-10:00" in text for text in data["warnings"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--change", "08:00-09:00"], "day.change: there is no timetable to change"),
        (["--from", "today.csv", "--change", "soon"], "--change"),
        (["--from", "yesterday.csv"], "yesterday.csv"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(options, words):
    result = run("timetable", files(), *options)
    assert result.exit_code == 2
    assert words in result.stderr


@pytest.mark.parametrize("most_changes", [-1, 2.5, True])
def test_the_library_refuses_what_is_no_count(most_changes):
    with pytest.raises(InputError, match="is not a count of trains"):
        plan_day(load_scenario(files()), start_from="today.csv", most_changes=most_changes)
