"""A service plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railopt.model.corridor import SUBURBAN_THROUGH, THROUGH_ROUTES, URBAN_THROUGH

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Plan:
    """Trains an hour by route and formation (the paper's f), and each route's turnback station.

    Only a through route that runs has a turnback: the paper's b for route 3, and its a for route 4.
    """

    trains_per_hour: tuple[tuple[int, ...], ...]
    turnbacks: tuple[int | None, ...]

    @classmethod
    def of(
        cls, trains_per_hour: Iterable[Iterable[int]], a: int | None = None, b: int | None = None
    ) -> "Plan":
        trains = tuple(tuple(int(count) for count in route) for route in trains_per_hour)
        ends = {SUBURBAN_THROUGH: b, URBAN_THROUGH: a}
        return cls(trains, tuple(ends.get(route) if any(trains[route]) else None for route in range(4)))

    @property
    def trains(self) -> Ints:
        return np.array(self.trains_per_hour, dtype=np.int64)

    @property
    def running(self) -> list[int]:
        """The routes that run a train."""
        return [route for route, trains in enumerate(self.trains_per_hour) if any(trains)]

    @property
    def mode(self) -> str:
        """The narrowest mode that allows this plan."""
        return ("transfer", "any", "through")[sum(route in self.running for route in THROUGH_ROUTES)]
