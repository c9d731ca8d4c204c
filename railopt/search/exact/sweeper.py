"""A compiled sweep, ready to run on any thread."""

import threading
from collections.abc import Callable

import numpy as np

from railopt.model.plan import Ints
from railopt.search.evaluator.tables import Tables


class Sweeper:
    def __init__(
        self,
        tables: Tables,
        kernel: Callable[..., None],
        tasks: Ints,
        workspace: Callable[[], tuple[object, ...]],
    ) -> None:
        """``workspace`` makes the kernel's last arguments. Each thread calls it once."""
        self._tables, self._kernel, self._workspace, self._own = tables, kernel, workspace, threading.local()
        self.tasks: Ints = np.random.default_rng(0).permutation(tasks)
        """In a fixed shuffle, so that the first few already give a good plan to prune with."""

    def sweep(self, *arguments: object) -> None:
        if not hasattr(self._own, "space"):
            self._own.space = self._workspace()
        self._tables.run(self._kernel, *arguments, *self._own.space)
