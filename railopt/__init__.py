"""Service plans and timetables for metros and suburban railways.

The names here are the whole public library (docs/library.md). They load on first use, which keeps the
command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from railopt.errors import InputError, NoFeasiblePlanError, RailoptError
from railopt.version import __version__

__all__ = [
    "InputError",
    "NoFeasiblePlanError",
    "RailoptError",
    "Result",
    "Scenario",
    "__version__",
    "evaluate",
    "find_timetable",
    "load_scenario",
    "optimize",
    "plan_day",
    "replay",
]

if TYPE_CHECKING:
    from railopt.inputs.scenario.load import load_scenario
    from railopt.model.scenario import Scenario
    from railopt.studies.day.planned import plan_day
    from railopt.studies.day.replay import replay
    from railopt.studies.evaluate import evaluate
    from railopt.studies.optimize import optimize
    from railopt.studies.result import Result
    from railopt.studies.timetable import find_timetable
else:
    _HOMES = {
        "load_scenario": "inputs.scenario.load",
        "Scenario": "model.scenario",
        "evaluate": "studies.evaluate",
        "find_timetable": "studies.timetable",
        "optimize": "studies.optimize",
        "plan_day": "studies.day.planned",
        "replay": "studies.day.replay",
        "Result": "studies.result",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'railopt' has no attribute {name!r}")
        return getattr(import_module(f"railopt.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
