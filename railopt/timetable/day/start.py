"""The timetable from which a planned day starts, how much of it may change, and what the day inherits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from railopt.compiled import Array
from railopt.timetable.checker import Conflict
from railopt.timetable.day.arrivals import Arrivals, riders_of
from railopt.timetable.day.hours import Span
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.day.rules import NOBODY, broken_rules
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import EXACT, Train


@dataclass(frozen=True, eq=False)
class Start:
    day: DayTimetable
    arrivals: Arrivals
    change: Span | None = None
    """When the trains set out that may be withdrawn or added. With None, at any time."""
    most_changes: int | None = None
    name: str = ""
    warnings: Sequence[str] = ()
    """Its file's name, and what the reader had to assume."""

    @property
    def binds(self) -> bool:
        """Whether a day has to keep any of its trains, or could be planned from nothing."""
        return self.change is not None or self.most_changes is not None

    def may_change(self, train: Train) -> bool:
        return self.change is None or self.change[0] <= train.first.departure_s < self.change[1]

    @cached_property
    def riders(self) -> DayRiders:
        return DayRiders(self.day, self.arrivals.mean)

    @cached_property
    def served_flows(self) -> Array:
        """The mean day's, without those who come after their last train."""
        flows, served = self.arrivals.mean.copy(), self.riders.served
        stranded = riders_of(flows) - served > NOBODY
        flows["until_s"][stranded] = flows["from_s"][stranded] + served[stranded] / flows["rate"][stranded]
        return flows[flows["from_s"] < flows["until_s"]]

    @cached_property
    def conflicts(self) -> list[Conflict]:
        """To the second, with no allowance for rounding."""
        unserved = self.riders.ride(self.arrivals.mean).unserved
        return broken_rules(replace(self.day, precision=EXACT), unserved)

    def position_of(self, train: Train) -> int | None:
        """Among its own, of a train that a day keeps."""
        position = self._positions.get(train.id)
        return position if position is not None and self.day.trains[position].calls == train.calls else None

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {train.id: position for position, train in enumerate(self.day.trains)}

    def named(self, trains: Sequence[Train]) -> list[Train]:
        """One with the calls and times of one of its own has that one's name. No other does."""
        own_names = defaultdict(list)
        for train in self.day.trains:
            own_names[train.calls, train.empty].append(train.id)
        for train in trains:
            if self.position_of(train) is not None:
                own_names[train.calls, train.empty].remove(train.id)
        new_names, found = self._new_names(len(str(len(trains)))), []
        for train in trains:
            if self.position_of(train) is None:
                same = own_names[train.calls, train.empty]
                train = replace(train, id=same.pop(0) if same else next(new_names))
            found.append(train)
        return found

    def _new_names(self, digits: int) -> Iterator[str]:
        taken = {name.casefold() for name in self._positions}
        return (name for number in count(1) if (name := f"N{number:0{digits}}").casefold() not in taken)
