"""A file's trains, and what has to be settled between them: their day, their layovers and their blocks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from railopt.inputs.demand.layout.spare import might_be_when
from railopt.inputs.timetable.clock import night_ends_s
from railopt.inputs.timetable.listing import TIMES, Listing
from railopt.inputs.values.headers import listed
from railopt.inputs.values.times import DAY, HOUR
from railopt.model.network import Network


class ListedCall(NamedTuple):
    arrival_s: int
    departure_s: int
    station: int
    number: int


@dataclass
class ListedTrain:
    name: str
    row: int
    """The number of its first call among all the file's."""
    listing: Listing
    date: str = ""
    """In a file of several days, a name stands for one train on each."""
    labels: dict[str, str] = field(default_factory=dict)
    """Its route, formation and block, where they are given."""
    calls: list[ListedCall] = field(default_factory=list)
    empty: bool | None = None
    """None where no row says."""
    sets_down_only: set[int] = field(default_factory=set)
    picks_up_only: set[int] = field(default_factory=set)


def require_one_day(listing: Listing, seconds: Mapping[str, int | None]) -> None:
    """A column of days may only tell the hours after midnight from those before."""
    times = [listing.columns[role] for role in TIMES if role in listing.columns]
    for n in listing.unread:
        by_value, header = defaultdict[str, list[int]](list), listing.headers[n]
        for entry in listing.entries:
            by_value[entry.cells[n]] += [s for at in times if (s := seconds.get(entry.cells[at])) is not None]
        values = sorted(value for value in by_value if value and by_value[value])
        if (
            values[1:]
            and might_be_when(header, values) == "date"
            and _overlapping([by_value[v] for v in values])
        ):
            cause = f"the column {header!r} has the trains of several days: {listed(values, 6)}"
            cure = f'Keep one day\'s with timetable.where = {{ "{header}" = ["{values[0]}"] }}.'
            raise listing.grid.error(cause, cure, listing.first_row)


def require_apart(trains: Sequence[ListedTrain], network: Network, are_chosen: bool) -> None:
    """Tables add up if they are for other directions, tracks or hours, or if their sheets were all named."""
    by_track: dict[tuple[int, int], dict[Listing, list[int]]] = defaultdict(lambda: defaultdict(list))
    for train in trains:
        for track in network.path(train.calls[0].station, train.calls[-1].station):
            by_track[track][train.listing].append(train.calls[0].departure_s)
    for starts_s in by_track.values():
        for one, other in combinations(starts_s, 2):
            if not (are_chosen and one.grid is not other.grid) and _overlapping(
                [starts_s[one], starts_s[other]]
            ):
                cause = f"this table has trains one way in the same hours as that at {one.name}"
                cure = "Give each day a sheet, and name those of one day in timetable.sheet."
                raise other.grid.error(cause, cure, other.first_row)


def _overlapping(times_s: Sequence[Sequence[int]]) -> bool:
    """Whether any two share half of the shorter's hours. The pages of one day overlap only at their edges."""
    spans = combinations(((min(own), max(own)) for own in times_s), 2)
    return any(2 * (min(b, d) - max(a, c)) >= min(b - a, d - c) for (a, b), (c, d) in spans)


def settle(trains: Sequence[ListedTrain], network: Network) -> Iterator[str]:
    """It yields what it has assumed, or doubts."""
    yield from _twelve_hours(trains)
    end_the_day_at_night(trains)
    foreign = [train for train in trains if not train.listing.is_own]
    yield from _layovers_written_twice(foreign, network)
    blocks = Counter(train.labels["block"] for train in foreign if "block" in train.labels)
    if len(blocks) > 2 and max(blocks.values()) == 1:
        for train in foreign:
            train.labels.pop("block", None)
        yield "each block has one train, so blocks are not taken for trainsets, and sets turn as they come"
    if (
        len(trains) > 2
        and len({network.runs_up(t.calls[0].station, t.calls[1].station) for t in trains}) == 1
    ):
        yield "all its trains run one way"


def end_the_day_at_night(trains: Sequence[ListedTrain]) -> None:
    first_s = night_ends_s([train.calls[0].departure_s for train in trains])
    for train in (each for each in trains if each.calls[0].departure_s < first_s):
        train.calls = [ListedCall(c.arrival_s + DAY, c.departure_s + DAY, *c[2:]) for c in train.calls]


def _twelve_hours(trains: Sequence[ListedTrain]) -> Iterator[str]:
    hours = {call.departure_s // HOUR for train in trains for call in train.calls}
    if hours <= set(range(1, 13)) and hours & {1, 2, 3} and hours & {10, 11, 12}:
        yield "its times run from 1:00 to 12:59, as on a 12-hour clock. They are all taken to be before 13:00"


def _layovers_written_twice(trains: Sequence[ListedTrain], network: Network) -> Iterator[str]:
    """One train ends with its set's next departure, and that train begins with the same arrival."""
    ending, count = {train.calls[-1][:3]: train for train in trains}, 0
    for train in trains:
        first = train.calls[0]
        is_a_layover = first.departure_s - first.arrival_s > network.stations[first.station].dwell_s
        if is_a_layover and (earlier := ending.pop(first[:3], None)):
            earlier.calls[-1] = earlier.calls[-1]._replace(departure_s=first.arrival_s)
            train.calls[0], count = first._replace(arrival_s=first.departure_s), count + 1
    if count:
        yield f"a layover that is written in both trains is taken to lie between them: {count:,} in all"
