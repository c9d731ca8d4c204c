"""A day that is planned for delays."""

from dataclasses import replace

import numpy as np
import pytest

from railopt import plan_day
from railopt.reporting.content.timetable.planned import planned_output
from railopt.reporting.render.terminal import to_text
from railopt.studies.day.margins import DayFigures
from railopt.studies.day.planned import day_problem, plan_whole_day
from railopt.studies.day.planning import search_day
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.changes import changes_between
from railopt.timetable.day.search.margins import Margins, with_supplements
from railopt.timetable.day.search.parameters import Effort
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import Annealing, anneal_day
from railopt.timetable.trains import HOUR, run_s
from tests.timetable.day.planned import from_start, shuttle
from tests.timetable.day.test_real_trains import random_day
from tests.timetable.day.test_start import SEVEN, shuttles

pytestmark = pytest.mark.usefixtures("brief_day_search")


def line(changes=None):
    """One set can do with turns of 4 min, and then gets ever later. A second is dear."""
    keys = {"day.window": "07:00-10:00", "timetable.round_s": 30, "passengers.value_of_time": 40}
    keys |= {"lines.metro.cost_per_car_km": 1, "delays": {"stop_s": 40, "days": 30}}
    return shuttle((300, 300), 1, keys | (changes or {}))


def test_margins_cost_something_on_paper_and_save_more_with_delays():
    study = plan_whole_day([line({"delays.stop_s": 80})])
    margins = study.to_dict()["margins"]
    own, tight = margins["with"], margins["without"]
    assert study.feasible
    assert own["cost_on_paper"] > tight["cost_on_paper"]
    assert own["expected_cost"] < tight["expected_cost"]
    assert own["on_time"] > tight["on_time"]
    assert "more on paper, and" in to_text(planned_output(study, charts=False).summary)


def test_on_time_is_kept_at_a_price_and_one_that_cannot_be_kept_is_not_feasible():
    free, punctual, perfect = (
        plan_day(line({"delays.on_time_s": 90, "rules.on_time": share})) for share in (0, 0.93, 1)
    )
    assert free["delays"]["on_time"] < 0.93 <= punctual["delays"]["on_time"]
    assert punctual["delays"]["total_cost"] > free["delays"]["total_cost"]
    assert (punctual["feasible"], perfect["feasible"]) == (True, False)
    assert punctual["margins"]["supplements"][0] > 0


def test_the_tight_turns_of_a_start_are_mended_though_they_break_no_rule():
    problem = day_problem([line({"timetable.round_s": 10})])
    tight = shuttles(problem, [9.5 * n for n in range(0, 22, 2)], [9.5 * n for n in range(1, 22, 2)])
    problem = from_start(problem, tight, change=(SEVEN, SEVEN + 5 * HOUR))
    start, day = Replay("", problem.start.day, problem.arrivals), search_day(problem).replay
    assert changes_between(start.day, day.day).added
    assert DayFigures.of(day).median_spare_turn_s > DayFigures.of(start).median_spare_turn_s == 0
    assert day.ranking_cost < start.ranking_cost


@pytest.mark.parametrize("seed", range(4))
def test_knock_on_is_summed_as_it_is_afresh_and_a_supplement_breaks_no_rule(seed):
    problem = random_day(np.random.default_rng(seed))
    choices = [own[0] for own in route_choices(problem.scenarios)]
    draft = anneal_day(problem, Design(choices, choices), Effort(20, 1e9, 0.05), [seed])
    run = Annealing(
        problem, replace(draft, design=draft.design._replace(margins=Margins(200, 100, 1, (0.05,)))), [0]
    )
    run.state["temperature"] = 0.05 * run.train_cost
    run.anneal(3000, 10**9)
    summed, day = run.totals.tolist(), Replay("", run.day(), problem.arrivals)
    assert summed == pytest.approx(run.totals.tolist(), abs=1e-4)
    assert run.totals["knock_on"] > 0
    assert bool(run.broken_s) == bool(day.conflicts)
    events = day.simulation.graph.events[::2]
    assert events["least_s"].sum() / events["scenario_s"].sum() == pytest.approx(1.05, abs=0.01)


def test_a_margin_between_trains_moves_them_apart():
    changes = {"lines.metro.max_gap_min": 600, "lines.metro.min_headway_s": 60, "day.window": "07:00-07:05"}
    problem = day_problem([shuttle((9000, 0), 4, changes | {"timetable.round_s": 10, "delays.days": 1})])
    choices, spare_s = route_choices(problem.scenarios)[0], []
    for margins in (Margins(), Margins(0, 120, 1000)):
        day = anneal_day(problem, Design(choices, choices, margins=margins), Effort(300, 1e9, 0.04), [0]).day
        spare_s.append(DayFigures.of(Replay("", day, problem.arrivals)).least_spare_between_s)
    assert spare_s[0] < spare_s[1]


def test_a_supplement_too_small_for_one_section_is_not_lost():
    scenario = random_day(np.random.default_rng(0)).scenarios[0]
    (slower,) = with_supplements([scenario], [0.003])
    assert sum(run_s(slower.network, e) - run_s(scenario.network, e) for e in range(6)) == 3
