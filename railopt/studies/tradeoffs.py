"""The plans between cheapest to run and best for passengers."""

from dataclasses import dataclass

from railopt.model.objectives import tie_margin
from railopt.model.scenario import Scenario
from railopt.studies.evaluate import named_results, scored
from railopt.studies.optimize import require_exact, scaling_for, solve_exactly
from railopt.studies.result import Result


@dataclass(frozen=True)
class Tradeoffs:
    """The Pareto front of the two costs, with the optimum and the named plans to set beside it."""

    scenario: Scenario
    front: list[Result]
    """Cheapest to run first; each is named for its place, from 1."""
    optimum: Result
    named: list[Result]

    @property
    def proved(self) -> bool:
        """Whether the front is exact. Where plans must hold in a timetable, the search may miss one."""
        return not self.scenario.rules.must_hold

    def marks(self, point: Result) -> list[str]:
        """The optimum and the named plans that have this point's two costs."""
        return [name for name, other in self.others if other.feasible and _same_costs(point, other)]

    def on_front(self, result: Result) -> bool:
        """Whether a plan is feasible and has the two costs of a point of the front."""
        return result.feasible and any(_same_costs(point, result) for point in self.front)

    @property
    def others(self) -> list[tuple[str, Result]]:
        """The optimum and then the named plans, each with its label."""
        label = "least total cost" if self.scenario.in_money else "weighted optimum"
        return [(label, self.optimum), *((result.name, result) for result in self.named)]


def _same_costs(one: Result, other: Result) -> bool:
    pairs = zip(one.evaluation.objectives[:2], other.evaluation.objectives[:2], strict=True)
    return all(abs(a - b) <= tie_margin(a) for a, b in pairs)


def tradeoffs(scenario: Scenario, asked: Scenario) -> Tradeoffs:
    """The front of passenger against operating cost for ``asked``, scored on the bounds of ``scenario``."""
    require_exact(asked, "The front is found exactly or not at all: pass --formations, or allow")
    from railopt.search.exact.solver import ExactSolver

    scaling = scaling_for(scenario, asked)
    optimum = solve_exactly(asked, scaling)
    if asked.rules.must_hold:
        from railopt.search.holding.front import holding_front

        plans = holding_front(asked, [optimum.evaluation.plan])
    else:
        plans = ExactSolver(asked).front()
    front = [scored(asked, scaling, str(place), plan) for place, plan in enumerate(plans, 1)]
    return Tradeoffs(asked, front, optimum, named_results(scenario, scaling))
