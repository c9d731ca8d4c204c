"""Sets up the corridor's sweep: its tables, its tasks, and each thread's working space."""

import threading

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.search.evaluator.record import FIRST
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.corridor.shape import Shape
from railopt.search.exact.corridor.sides import SIDE, zone_moments
from railopt.search.exact.corridor.sweep import sweep
from railopt.search.exact.corridor.tables import corridor_tables
from railopt.search.exact.goal import Haul
from railopt.search.exact.menu import build_menu


class CorridorSweeper:
    def __init__(self, tables: Tables, shape: Shape) -> None:
        own, menu = corridor_tables(tables, shape), build_menu(tables.scenario, shape.routes)
        self._tables, self._options, self._own = tables, len(menu.options), threading.local()
        self._problem = (
            own.spec,
            own.pairs,
            own.flows,
            zone_moments(own),
            menu.options,
            menu.groups,
            menu.starts,
        )
        b, a, group = np.indices((*own.pairs.shape, len(menu.of(2)))).reshape(3, -1)
        may_idle = tables.fields["least"][shape.routes[3]] == 0
        wanted = ((menu.of(2)["most"][group] > 0) == (b > 0)) & ((a > 0) | may_idle)
        self.tasks: Ints = np.stack([b, a, group + menu.starts[2]], axis=1).astype(np.int64)[wanted]

    def sweep(self, tasks: Ints, goal: Array, ceilings: Floats, haul: Haul, lowest: Floats) -> None:
        own = self._own
        if not hasattr(own, "space"):
            own.space = self._tables.blank_plans(), np.zeros(2, dtype=SIDE), np.zeros((2, self._options))
            own.space[0][:, FIRST:] = 1
        self._tables.run(sweep, tasks, goal, ceilings, haul, lowest, *own.space, *self._problem)
