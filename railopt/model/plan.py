"""A service plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railopt.model.service import Span

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Plan:
    """Trains an hour by route and formation (the paper's f), and the ends of each route that runs."""

    trains_per_hour: tuple[tuple[int, ...], ...]
    spans: tuple[Span | None, ...]
    """None for a route that runs no train. The paper's a and b are ends of routes 4 and 3."""

    @classmethod
    def of(cls, trains_per_hour: Iterable[Iterable[int]], spans: Iterable[Span | None]) -> "Plan":
        trains = tuple(tuple(int(count) for count in route) for route in trains_per_hour)
        pairs = zip(trains, spans, strict=True)
        return cls(trains, tuple((int(s[0]), int(s[1])) if s and any(route) else None for route, s in pairs))

    @property
    def trains(self) -> Ints:
        return np.array(self.trains_per_hour, dtype=np.int64)

    @property
    def running(self) -> dict[int, Span]:
        """The routes that run a train, in order, each with its ends."""
        return {route: span for route, span in enumerate(self.spans) if span}
