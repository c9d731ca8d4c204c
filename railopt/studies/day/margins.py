"""A planned day's margins, beside the day that the same search gives with none."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railopt.studies.day.replayed import Replay
from railopt.timetable.day.delays.events import RULES
from railopt.timetable.day.search.margins import Margins


class DayFigures(NamedTuple):
    on_time: float
    mean_delay_s: float
    least_spare_turn_s: float
    median_spare_turn_s: float
    least_spare_between_s: float
    """Those three are infinite for a day with no such turn, or no two such trains."""
    trainsets: int
    cost_on_paper: float
    expected_cost: float

    @classmethod
    def of(cls, day: Replay) -> "DayFigures":
        assert day.delays
        events, links, _ = day.simulation.graph
        spare_s = events["due_s"][links["target"]] - events["due_s"][links["source"]] - links["gap_s"]
        rules, came = np.array(RULES)[links["rule"]], events["train"][links["source"]] % len(day.day.trains)
        turns_s = spare_s[(rules == "turnaround") & ~np.isin(came, list(day.day.circulation.into_depot))]
        between_s = spare_s[~np.isin(rules, ("turnaround", "turnback_tracks"))]
        return cls(
            day.delays.mean("on_time"),
            day.delays.mean("delay_s"),
            float(turns_s.min(initial=math.inf)),
            float(np.median(turns_s)) if len(turns_s) else math.inf,
            float(between_s.min(initial=math.inf)),
            day.trainsets,
            day.total_cost,
            day.expected_cost(day.delays),
        )

    def to_dict(self) -> dict[str, float | None]:
        return {key: value if math.isfinite(value) else None for key, value in self._asdict().items()}


@dataclass(frozen=True, eq=False)
class MarginsReport:
    margins: Margins
    day: Replay
    tight: Replay

    @cached_property
    def own_figures(self) -> DayFigures:
        return DayFigures.of(self.day)

    @cached_property
    def tight_figures(self) -> DayFigures:
        return DayFigures.of(self.tight)

    def to_dict(self) -> dict[str, Any]:
        """The JSON ``day_timetable.margins``."""
        return {
            "turn_s": self.margins.turn_s,
            "between_s": self.margins.between_s,
            "supplements": list(self.margins.supplements or [0.0] * len(self.day.day.scenarios)),
            "with": self.own_figures.to_dict(),
            "without": self.tight_figures.to_dict(),
        }
