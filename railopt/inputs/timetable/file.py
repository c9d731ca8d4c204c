"""Reads a timetable file's trains, and accounts for all else that is in it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand import DemandRequest, DemandSettings
from railopt.inputs.demand.request import StationNames
from railopt.inputs.files.formats import reading
from railopt.inputs.timetable.clock import are_dated, are_dotted, clock_of, is_no_time
from railopt.inputs.timetable.listing import TIMES, Listing, recognised
from railopt.inputs.timetable.rows import require_all_times
from railopt.inputs.timetable.tables import read_tables
from railopt.inputs.timetable.trains import ListedCall, ListedTrain, require_apart, require_one_day, settle
from railopt.inputs.values.answers import read_answer
from railopt.inputs.values.headers import listed
from railopt.inputs.values.names import name_key, one_line
from railopt.inputs.values.numbers import is_nothing, read_number
from railopt.inputs.values.times import DAY, HOUR
from railopt.limits import MAX_NAME_LENGTH
from railopt.model.network import Network
from railopt.model.settings import TimetableReading
from railopt.words import counted

_ALLOWED = {0.0: True, 1.0: False, 2.0: True, 3.0: True}
"""By a GTFS ``pickup_type`` or ``drop_off_type``, whether riders are allowed. 2 and 3 are on request."""
_MOST_PROBLEMS = 20
_LONGEST_STEP_S = 6 * HOUR
"""A time that is lower than the last has wrapped at midnight only if it is then no later than this."""
_NEAR_MIDNIGHT_S = 2 * HOUR
"""00:00 stands for no time in a train that is never this near to it."""
_UNAIDED = TimetableReading()


class TimetableFile:
    """``trains`` are in the file's order. Raises ``InputError`` with the first faults, by row.

    A ``row`` here is the number of a call among all the file's, from which ``problem`` finds its place.
    """

    _clock_keys: tuple[str, ...] = TIMES
    _size_cure = "Keep one day's trains, on these lines alone."

    def __init__(self, path: Path, network: Network, keys: TimetableReading = _UNAIDED) -> None:
        self._network, self._keys, self._problems = network, keys, list[Problem]()
        self._names = _station_names(path, network, keys)
        with reading(path):
            tables = read_tables(path, keys, self._recognised, self._names.find, self._size_cure)
        self._listings, self.grid = tables.listings, tables.listings[0].grid
        self._entries = [(listing, entry) for listing in tables.listings for entry in listing.entries]
        self._cells = [listing.by_role(entry) for listing, entry in self._entries]
        self._time_texts = {cells[key] for cells in self._cells for key in self._clock_keys if key in cells}
        self._seconds = clock_of(self._time_texts)
        self._off_the_line, self._passes, self._untimed = Counter[str](), 0, 0
        self._check_columns()
        self.trains = self._trains()
        if not self._problems:
            self._order_calls()
        if not (self.trains or self._problems):
            raise self.grid.error("it has a header but no trains", "Give each train times at two stations.")
        self.raise_any()
        doubts = [*self._settle(), *tables.doubts, *self._doubts()]
        self.warnings = [f"{path.name}: {text}." for text in dict.fromkeys(doubts)]
        self.reading = [f"{path.name}: {text}." for text in (*self._account(), *tables.reading)]

    def problem(self, cause: str, cure: str, row: int, key: str = "") -> Problem:
        listing, entry = self._entries[row]
        return listing.problem(cause, cure, entry, key)

    def refuse(self, cause: str, cure: str, row: int, key: str = "") -> None:
        self._problems.append(self.problem(cause, cure, row, key))
        if len(self._problems) >= _MOST_PROBLEMS:
            self.raise_any()

    def raise_any(self) -> None:
        if self._problems:
            raise InputError(*self._problems)

    def _recognised(self, row: Sequence[str]) -> dict[str, list[int]]:
        return recognised(row)

    def _check_columns(self) -> None:
        for listing in self._listings:
            require_all_times(listing, dict(self._keys.columns))
            require_one_day(listing, self._seconds)

    def _settle(self) -> Iterator[str]:
        """What has to hold of one day's trains."""
        require_apart(self.trains, self._network, bool(self._keys.sheets))
        starts_s = [train.calls[0].departure_s for train in self.trains]
        if max(starts_s) - min(starts_s) >= DAY and are_dated(self._time_texts):
            raise self.grid.error("its trains set out over more than 24 hours", "Keep one day's trains.")
        names = Counter(train.name for train in self.trains)
        for train in (each for each in self.trains if names[each.name] > 1):  # in several tables
            train.name += f" ({self._listings.index(train.listing) + 1})"
        return settle(self.trains, self._network)

    def _doubts(self) -> Iterator[str]:
        for listing in self._listings:
            yield from listing.doubts
            yield from self._unread(listing)
        if self._off_the_line:
            calls = counted(self._off_the_line.total(), "call")
            yield f"it leaves out {calls} off the line, at {listed(list(self._off_the_line))}"
        if self._untimed:
            yield f"a row with no time is taken for a station that its train passes: {self._untimed:,} in all"

    def _unread(self, listing: Listing) -> Iterator[str]:
        for n in listing.unread:
            answers = {read_answer(entry.cells[n]) for entry in listing.entries}
            header = listed([listing.headers[n]])
            hint = f". If it marks passes, set timetable.columns.passes = {header}" * (
                answers == {True, False}
            )
            yield f"the column {header} is not read{hint}"

    def _account(self) -> Iterator[str]:
        calls = sum(len(train.calls) for train in self.trains)
        rows = counted(len(self._cells), "call")
        yield f"it has {counted(len(self.trains), 'train')}, with {calls:,} of its {rows}"
        for listing in self._listings:
            place = f" at {listing.grid.place(listing.first_row)}" * (len(self._listings) > 1)
            used = [listing.headers[n] for n in sorted(set(listing.columns.values()))]
            roles = f", under {listed(used)}" * (listing.layout == Listing.layout)
            yield f"the table{place} has {listing.layout}{roles}"
        if are_dotted(self._time_texts):
            yield "a time such as 6.05 is five past six"
        if self._passes:
            yield f"it marks {counted(self._passes, 'call')} as passed"

    def _trains(self) -> list[ListedTrain]:
        trains: dict[tuple[Listing, str, str], ListedTrain] = {}
        spellings = _one_spelling(self._cells)
        self._blank_false_midnights(spellings)
        for row, ((listing, _), cells) in enumerate(zip(self._entries, self._cells, strict=True)):
            name, match = spellings[cells["train"]], self._names.find(cells["station"])
            if (
                not name
                or len(name) > MAX_NAME_LENGTH
                or not "".join(name.split()).isprintable()
                or "\n" in name
            ):
                self.refuse(
                    "the train has no name of one short line", "Name it in its first row.", row, "train"
                )
            elif not match:
                self._off_the_line[cells["station"]] += 1
                if self._off_the_line[cells["station"]] == 1 and not self._keys.drops_unknown:
                    self._refuse_station(cells["station"], row)
            elif self._is_a_pass(cells, row):
                self._passes += 1
            elif times := self._times(cells, row):
                date = self._date(cells, row)
                train = trains.setdefault((listing, date, name), ListedTrain(name, row, listing, date))
                train.calls.append(ListedCall(times[0], times[-1], match.station, row))
                self._read_marks(train, cells, row)
        only_touch = self._keys.drops_unknown and self._off_the_line
        return [train for train in trains.values() if train.calls[1:] or not only_touch]

    def _blank_false_midnights(self, spellings: dict[str, str]) -> None:
        near = set()
        for cells in self._cells:
            times_s = filter(None, (self._seconds.get(cells.get(key, "")) for key in self._clock_keys))
            if any(min(each % DAY, -each % DAY) < _NEAR_MIDNIGHT_S for each in times_s):
                near.add(spellings[cells["train"]])
        for cells in (each for each in self._cells if spellings[each["train"]] not in near):
            cells |= {key: "" for key in self._clock_keys if self._seconds.get(cells.get(key, "")) == 0}

    def _is_a_pass(self, cells: dict[str, str], row: int) -> bool:
        if (answer := read_answer(cells.get("passes", ""))) is None:
            self.refuse(
                f"{listed([cells['passes']])} is not true or false", "Write true or false.", row, "passes"
            )
        return bool(answer)

    def _read_marks(self, train: ListedTrain, cells: dict[str, str], row: int) -> None:
        for key in ("route", "formation", "block"):
            text = one_line(cells.get(key, ""))
            if text and name_key(train.labels.setdefault(key, text)) != name_key(text):
                cause = f"train {train.name!r} has the {key} {text!r} here, and {train.labels[key]!r} above"
                self.refuse(cause, "Give a train one, or make it two trains.", row, key)
        self._read_empty(train, cells.get("empty", ""), row)
        for key, marked in (("pickup_type", train.sets_down_only), ("drop_off_type", train.picks_up_only)):
            if not self._allows(cells.get(key, ""), row, key):
                marked.add(train.calls[-1].station)

    def _date(self, cells: dict[str, str], row: int) -> str:
        """A timetable is of one day."""
        return ""

    def _read_empty(self, train: ListedTrain, text: str, row: int) -> None:
        if is_nothing(text):
            return
        if (answer := read_answer(text)) is None:
            self.refuse(f"{listed([text])} is not true or false", "Write true or false.", row, "empty")
        elif train.empty is None:
            train.empty = answer
        elif answer != train.empty:
            cause = f"train {train.name!r} is empty in some rows and not in others"
            self.refuse(cause, "Make its empty part a train of its own.", row, "empty")

    def _allows(self, text: str, row: int, key: str) -> bool:
        if is_nothing(text):
            return True
        if (code := read_number(text)) and code.value in _ALLOWED:
            return _ALLOWED[code.value]
        cure = f"Write 1 where nobody may get {'on' if key == 'pickup_type' else 'off'}, and else 0."
        self.refuse(f"{listed([text])} is not a {key}", cure, row, key)
        return True

    def _refuse_station(self, name: str, row: int) -> None:
        close = nearest(name, self._network.names)
        cure = f"Did you mean {close[0]!r}? " if close else ""
        cure += (
            'Match it in timetable.aliases, or leave such calls out with timetable.unknown_stations = "drop".'
        )
        self.refuse(f"there is no station {listed([name])}", cure, row, "station")

    def _times(self, cells: dict[str, str], row: int) -> list[int]:
        """One time may stand for both."""
        times = self._given_times(cells, row)
        self._untimed += not times
        return [time_s for time_s in times.values() if time_s is not None]

    def _given_times(self, cells: dict[str, str], row: int) -> dict[str, int | None]:
        """By column, for the cells that are not blank. One that is no time is refused, and is None."""
        given = [key for key in self._clock_keys if not is_no_time(cells.get(key, ""))]
        for key in given:
            if self._seconds.get(cells[key]) is None:
                cure = "Write it as in 6:05, 06:05:30 or 25:10."
                self.refuse(f"{listed([cells[key]])} is not a time of day", cure, row, key)
        return {key: self._seconds.get(cells[key]) for key in given}

    def _order_calls(self) -> None:
        for train in self.trains:
            self._put_in_order(train)

    def _refuse_train(self, train: ListedTrain, cause: str, cure: str, row: int, key: str = "") -> None:
        """For calls that make no journey."""
        self.refuse(cause, cure, row, key)

    def _put_in_order(self, train: ListedTrain) -> None:
        """Along the track, whatever the order of the rows; and then each time must follow the last."""
        network, rows = self._network, list({row[:3]: row for row in train.calls}.values())
        rows.sort(key=lambda row: int(network.beyond[:, row.station].sum()))
        if len(rows) < 2:
            cause = f"train {train.name!r} has only one call"
            self._refuse_train(train, cause, "Give its others, or remove it.", train.row)
            return
        for one, other in pairwise(rows):
            if not network.runs_up(one.station, other.station):
                first, second = (network.names[row.station] for row in (one, other))
                fault = (
                    f"calls twice at {first!r}"
                    if first == second
                    else f"would reverse between {first!r} and {second!r}"
                )
                cure = "A train runs one way, so give each way a name of its own."
                number = max(one.number, other.number)
                self._refuse_train(train, f"train {train.name!r} {fault}", cure, number, "station")
                return
        # Of the two ways, it runs the one in which fewer times go back; or, in a tie, that of its rows.
        rows = min(rows, rows[::-1], key=lambda way: (_steps_back(way), way[0].number))
        train.calls, last_s = [], 0
        for row in rows:
            times = []
            for key, written_s in zip(TIMES, row[:2], strict=True):
                time_s = written_s + DAY * (0 <= written_s + DAY - last_s <= _LONGEST_STEP_S)
                if train.calls and abs(abs(time_s - last_s) - DAY // 2) < _LONGEST_STEP_S // 2:
                    cause = f"train {train.name!r} seems to take half a day here, as on a 12-hour clock"
                    self._refuse_train(train, cause, "Add PM, or use a 24-hour clock.", row.number, key)
                    return
                if time_s < last_s:
                    before = train.calls[-1].station if key == "arrival" else row.station
                    cause = (
                        f"time runs backwards: train {train.name!r} is at {network.names[before]!r} later "
                        "than this"
                    )
                    self._refuse_train(train, cause, "Correct the time, or the station.", row.number, key)
                    return
                times.append(last_s := time_s)
            train.calls.append(row._replace(arrival_s=times[0], departure_s=times[1]))


def _steps_back(rows: Sequence[ListedCall]) -> int:
    steps = ((later.arrival_s - earlier.departure_s) % DAY for earlier, later in pairwise(rows))
    return sum(step > DAY // 2 for step in steps)


def _station_names(path: Path, network: Network, keys: TimetableReading) -> StationNames:
    settings = DemandSettings(trips=[]).model_copy(update={"aliases": dict(keys.aliases)})
    request = DemandRequest(settings, network.names, tuple(station.id for station in network.stations))
    return StationNames(request, str(path), table="timetable")


def _one_spelling(rows: Sequence[dict[str, str]]) -> dict[str, str]:
    """By a train's name as written, its first spelling. Two that call at one station are two trains."""
    stations, alike = defaultdict(set), defaultdict(list)
    for cells in rows:
        stations[cells["train"]].add(name_key(cells["station"]))
    for name in stations:
        alike[name_key(name)].append(name)
    found: dict[str, str] = {}
    for names in alike.values():
        own = [stations[name] for name in names]
        is_one = sum(map(len, own)) == len(set().union(*own))
        found |= {name: names[0] if is_one else name for name in names}
    return found
