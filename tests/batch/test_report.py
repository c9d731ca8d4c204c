import errno
import json
import shutil
from pathlib import Path

import pytest

from railopt.batch import job
from railopt.batch.discover import find_scenarios
from railopt.batch.runs import past_runs
from railopt.inputs.scenario.toml import parse_settings
from tests.builders import run, run_json, save, save_day, small_document, y_document

OPTIONS = ("--out", "out", "--no-charts")


@pytest.fixture
def line(here):
    return save(here / "in/line.toml", small_document())


def report(*arguments, status=0):
    return run_json("report", *arguments, *OPTIONS, status=status)


def runs():
    return [each.folder for each in past_runs(Path("out"))]


def test_a_folder_gives_its_scenarios_and_two_of_one_name_do_not_collide(here, line):
    save(here / "in/plan.toml", {"urban": {"long": 3}})
    other = save(here / "other/line.toml", small_document({"demand.scale": 0.5}))
    rows = report("in", other, line)["scenarios"]
    assert [row["folder"] for row in rows] == ["in-line", "other-line"]
    assert rows[0]["trips"] == 2 * rows[1]["trips"]
    assert "Named plans" in (here / "out/latest/in-line/report.md").read_text("utf-8")
    assert {"index.md", "index.html", "index.csv"} <= {path.name for path in (here / "out/latest").iterdir()}


def test_the_proved_optimum_replaces_a_weak_search(line):
    (row,) = report(line, "--set", "search.iterations=1", "--set", "search.population=2")["scenarios"]
    assert row["proved_optimal"]


@pytest.mark.parametrize("scales", [(1, 0.3), (9, 0.3)], ids=["feasible", "partly"])
def test_unchanged_inputs_are_not_solved_again(here, line, monkeypatch, scales):
    day, status = save_day(here / "in", scales=scales), 3 if scales[0] == 9 else 0
    first = report(line, day, status=status)
    line.write_text(line.read_text() + "\n# a comment\n")
    with monkeypatch.context() as patch:
        patch.setattr(job, "plan_periods", None)
        second = report(line, day, status=status)
    assert [(row["reused"], row["changed"]) for row in second["scenarios"]] == [(True, [])] * 2
    for name in ("line/plan.csv", "line/convergence.csv", "day/day.csv"):
        assert Path(first["folder"], name).read_bytes() == Path(second["folder"], name).read_bytes()
    assert not report(line, "--force")["scenarios"][0]["reused"]
    assert not report(line, "--set", "objective.weights.operator_cost=5")["scenarios"][0]["reused"]


@pytest.mark.parametrize(
    ("setting", "matters"),
    [
        ("objective.score=total_cost", True),
        ("rules.load_limit=timetable", True),
        ("timetable.max_hold_s=10", True),
        ("timetable.clearance_s=10", True),
        ("lines.metro.min_headway_s=61", True),
        ("routes.branch.min_trains_per_hour=1", True),
        ("gtfs.agency=Other", False),
        ("name=Other", False),
    ],
)
def test_every_setting_that_can_change_a_networks_answer_counts_as_a_change(here, setting, matters):
    file = save(here / "y.toml", y_document())
    before, after = (job._fingerprint(job.load_periods(file, parse_settings(s))) for s in ([], [setting]))
    assert (before != after) == matters


def test_the_same_mean_over_other_days_is_a_change_where_days_are_limited(here):
    def fingerprint(trips, share):
        rows = "".join(f"2026-03-0{day},8,A,E,{n}\n" for day, n in enumerate(trips, 2))
        (here / "od.csv").write_text(f"date,hour,origin,destination,trips\n{rows}")
        changes = {"demand": {"file": "od.csv", "window": "08:00-09:00"}, "rules.days_within_limit": share}
        return job._fingerprint(job.load_periods(save(here / "y.toml", y_document(changes))))

    assert fingerprint((100, 300), 0) == fingerprint((200, 200), 0)
    assert fingerprint((100, 300), 1) != fingerprint((200, 200), 1)


def test_a_networks_plan_file_is_no_scenario(here):
    save(here / "in/y.toml", y_document())
    save(here / "in/plan.toml", {"format": 1, "main": {"long": 3, "to": "E"}, "branch": {"long": 0}})
    save(here / "in/begun.toml", {"demand": {"file": "od.csv"}})
    assert [file.name for file in find_scenarios([here / "in"])] == ["begun.toml", "y.toml"]


def test_a_reused_answer_has_a_timetable_only_if_this_run_asks_for_one(here, line):
    def reused_and_timetabled(*options):
        (row,) = report(line, *options)["scenarios"]
        return row["reused"], "timetable" in json.loads((here / "out/latest/line/result.json").read_bytes())

    assert reused_and_timetabled() == (False, True)
    assert reused_and_timetabled("--no-timetable") == (True, False)
    assert reused_and_timetabled() == (True, True)


def test_a_damaged_earlier_result_is_not_trusted(here, line):
    report(line)
    saved = here / "out/latest/line/result.json"
    saved.write_text(saved.read_text().replace('"short": 0', '"short": 1'))
    assert not report(line)["scenarios"][0]["reused"]


def test_new_data_shows_what_changed(here):
    report(save_day(here / "in"))
    (row,) = report(save_day(here / "in", dates=("2026-03-02", "2026-03-03")))["scenarios"]
    assert {"demand", "costs"} <= set(row["changed"])
    assert row["last_date"] == "2026-03-03"
    text = (here / "out/latest/day/report.md").read_text("utf-8")
    assert all(
        words in text
        for words in ("Since the previous run", "2026-03-02", "morning: Trips", "morning: Passenger cost")
    )


def test_keep_prunes_only_untouched_runs_that_railopt_made(here, line):
    for _ in range(3):
        report(line)
    _, plain, annotated = runs()
    (plain / ".DS_Store").write_bytes(b"")
    (plain / "line/Thumbs.db").write_bytes(b"")
    (annotated / "notes.txt").write_text("mine")
    copy, lookalike = shutil.copytree(plain, here / "out/2020-01-01_000000"), here / "out/2020-01-02_000000"
    lookalike.mkdir()
    newest = Path(report(line, "--keep", 1)["folder"])
    assert runs() == [newest, annotated]
    assert copy.exists()
    assert lookalike.exists()


def test_stale_data_fails_and_the_last_good_report_stays(here):
    day = save_day(here / "in")
    good = Path(report(day)["folder"])
    for _ in range(2):
        (row,) = report(day, "--set", "demand.max_age_days=3", "--keep", 1, status=2)["scenarios"]
    assert "2026-03-02" in row["message"]
    assert (here / "out/latest").resolve() == good.resolve()
    assert runs()[1:] == [good]
    assert good.name in (runs()[0] / "index.html").read_text("utf-8")


def test_latest_is_a_copy_where_links_are_not_allowed(here, line, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    report(line, save(here / "in/second.toml", small_document()))
    newest = Path(report(line)["folder"])
    assert not (here / "out/latest").is_symlink()
    assert (here / "out/latest/index.json").read_bytes() == (newest / "index.json").read_bytes()
    assert not (here / "out/latest/second").exists()


def test_a_latest_that_someone_else_made_is_left_alone(here, line):
    (here / "out").mkdir()
    (here / "out/latest").write_text("mine")
    assert run("report", line, *OPTIONS).exit_code == 2
    assert (here / "out/latest").read_text() == "mine"


def test_an_unexpected_failure_or_an_empty_folder_stops_only_itself(here, line, monkeypatch):
    (here / "empty").mkdir()
    real, other = job.load_periods, save(here / "other.toml", small_document())
    monkeypatch.setattr(
        job, "load_periods", lambda file, *rest: 1 / 0 if file == other else real(file, *rest)
    )
    rows = report("empty", other, line, status=1)["scenarios"]
    assert [row["status"] for row in rows] == ["bad input", "failed", "ok"]


def test_the_bengaluru_day_is_proved_from_the_published_file(here, bengaluru_folder):
    (row,) = report(bengaluru_folder / "day.toml")["scenarios"]
    assert (row["plan"], row["proved_optimal"]) == ("5 of 5 periods planned", True)
