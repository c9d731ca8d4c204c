"""One period's request of the counts, and the sentences gathered in answering it."""

from dataclasses import dataclass, field

from railopt.errors import InputError, Problem
from railopt.inputs.demand.counts import TripCounts
from railopt.inputs.demand.layout.roles import Notes
from railopt.inputs.demand.request import StationNames
from railopt.inputs.demand.settings import DemandSettings
from railopt.inputs.values.times import DAY


@dataclass(frozen=True)
class Selection:
    counts: TripCounts
    settings: DemandSettings
    names: StationNames
    scenario: str
    needs_days: bool = False
    is_whole_day: bool = False
    """Whether the window is a day's, which may cut through the data's intervals."""
    notes: Notes = field(default_factory=Notes)

    @property
    def overnight(self) -> bool:
        """Whether the window's trips lie under two calendar dates. Times past 24:00 show that they do not."""
        counts, window = self.counts, self.settings.window
        by_calendar = counts.dated and counts.timed and max(counts.times, default=0) < DAY
        return by_calendar and window is not None and window.crosses_midnight

    def error(self, key: str, cause: str, cure: str) -> InputError:
        """The error for a key of ``[demand]``, or for the whole table if the key is blank."""
        return InputError(Problem(self.scenario, f"demand.{key}".rstrip("."), cause, cure))
