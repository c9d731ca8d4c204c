"""One period's request of a tally, and the sentences gathered in answering it."""

from dataclasses import dataclass, field

from railopt.errors import InputError, Problem
from railopt.inputs.demand.layout import Notes
from railopt.inputs.demand.names import Names
from railopt.inputs.demand.settings import DemandSettings
from railopt.inputs.demand.tally import Tally
from railopt.inputs.tables.times import DAY


@dataclass(frozen=True)
class Inquiry:
    tally: Tally
    settings: DemandSettings
    names: Names
    scenario: str
    notes: Notes = field(default_factory=Notes)

    @property
    def overnight(self) -> bool:
        """Whether the window's trips lie under two calendar dates. Times past 24:00 show that they do not."""
        tally, window = self.tally, self.settings.window
        by_calendar = tally.dated and tally.timed and max(tally.times, default=0) < DAY
        return by_calendar and window is not None and window.crosses_midnight

    def error(self, key: str, cause: str, cure: str) -> InputError:
        """The error for a key of ``[demand]``, or for the whole table if the key is blank."""
        return InputError(Problem(self.scenario, f"demand.{key}".rstrip("."), cause, cure))
