"""Sets up the sweep of any network: its tasks, and each thread's working space."""

import threading

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.goal import Haul
from railopt.search.exact.menu import RANGE, build_menu
from railopt.search.exact.tree.node import NODE
from railopt.search.exact.tree.size import count_layouts
from railopt.search.exact.tree.sweep import Space, sweep

FEWEST_TASKS = 2_000
MOST_SLICES = 8


class TreeSweeper:
    def __init__(self, tables: Tables, loads_first: bool) -> None:
        self._tables, routes = tables, range(len(tables.spans))
        self._menu = build_menu(tables.scenario, routes, loads_first=loads_first, with_idle=False)
        layouts = count_layouts(tables.scenario)
        # Slices let threads share a few large layouts. Small ones are not worth cutting.
        large = np.diff(self._menu.starts).clip(1).prod(dtype=np.float64) > 1e5
        slices = min(FEWEST_TASKS // max(layouts, 1) + 1, MOST_SLICES) if large else 1
        self.tasks: Ints = np.arange(layouts * slices)
        self._settings = np.array([len(spans) for spans in tables.spans], dtype=np.int64), slices, loads_first
        self._own = threading.local()

    def sweep(self, tasks: Ints, goal: Array, ceilings: Floats, haul: Haul, lowest: Floats) -> None:
        menu, own = self._menu, self._own
        if not hasattr(own, "space"):
            hulls, kept = np.zeros(len(menu.starts), dtype=RANGE), np.zeros(menu.starts[-1], dtype=np.int64)
            own.space = (
                self._tables.blank_plans(),
                np.zeros(1, dtype=NODE),
                Space(menu.options, menu.groups, menu.starts, hulls, kept),
            )
        self._tables.run(sweep, tasks, goal, ceilings, haul, lowest, *own.space, *self._settings)
