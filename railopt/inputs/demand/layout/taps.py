"""Recognises single taps: a card, a station, a time, and whether the card enters or leaves."""

from collections.abc import Sequence

from railopt.errors import InputError
from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.header import MAX_SEARCHED_COLUMNS, has_header
from railopt.inputs.demand.layout.roles import Notes, TapLayout
from railopt.inputs.demand.layout.sample import Sample, columns_named
from railopt.inputs.demand.layout.spare import spare_notes
from railopt.inputs.demand.layout.time_columns import described, find_timing, headless_times
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.settings import Taps
from railopt.inputs.demand.suggestions import columns_line, table_line
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, Grid
from railopt.inputs.values.headers import mentions
from railopt.inputs.values.names import code_key
from railopt.inputs.values.times import is_clock

_NOT_A_CARD = "type|class|category|kind|balance|value|fare|price|count|类|余额"
_MAX_KINDS = 30


def tap_way(text: str, given: Taps | None) -> bool | None:
    """True of an entry, False of an exit, and None of any other kind, such as a top-up."""
    if given and (given.entry or given.exit):
        is_entry, is_exit = (code_key(text) in map(code_key, each) for each in (given.entry, given.exit))
        if text and not (given.entry and given.exit):
            return is_entry if given.entry else not is_exit
    else:
        is_entry, is_exit = (mentions(text, each) for each in (vocabulary.ENTRY_TAP, vocabulary.EXIT_TAP))
    return is_entry if is_entry != is_exit else None


def taps_header(grid: Grid, needs: ScanNeeds) -> int | None:
    """The last row above the stations that heads both a card and a station."""
    given, found = needs.settings.taps or Taps(), None
    for index, row in enumerate(grid.head[:HEADER_SEARCH_ROWS]):
        row = row[:MAX_SEARCHED_COLUMNS]
        cards, stations = (
            columns_named(row, name) if name else [n for n, text in enumerate(row) if mentions(text, words)]
            for name, words in ((given.card, vocabulary.CARD_WORD), (given.station, vocabulary.STATION_WORD))
        )
        if any(map(needs.station, row)) and found is not None:
            break
        if cards and stations and len({*cards, *stations}) > 1 and sum(map(bool, row)) > 3:
            found = index
    return found


def tap_layout(sample: Sample, needs: ScanNeeds) -> TapLayout | None:
    """None if the table has no times of single taps, or nothing else to suggest them."""
    settings, given, notes = needs.settings, needs.settings.taps or Taps(), Notes()
    columns = list(range(min(len(sample.headers), MAX_SEARCHED_COLUMNS)))
    stated = settings.columns if has_header(sample) else headless_times(sample, columns, [0], needs, notes)
    timing = find_timing(sample, columns, stated, needs)
    clocks = [n for n in timing.lookalikes if sample.mostly(n, is_clock)]
    if timing.time is None and len(clocks) == 1:
        stated = stated.model_copy(update={"time": sample.title(clocks[0])})
        timing = find_timing(sample, columns, stated, needs)
    free = [n for n in columns if n not in timing.columns]
    found = {
        "station": _stations(sample, free, needs),
        "kind": [n for n in free if _has_ways(sample, n, given)],
        "card": sample.mentioning(vocabulary.CARD_WORD, free, but=_NOT_A_CARD),
    }
    found["card"] = [n for n in found["card"] if n not in found["kind"]]
    found["card"] = sample.mentioning("card|卡", found["card"], but=_NOT_A_CARD) or found["card"]
    found |= {role: [sample.named(name, f"taps.{role}")] for role in found if (name := getattr(given, role))}
    if settings.taps is None and not (timing.timed and found["station"] and (found["kind"] or found["card"])):
        return None
    if timing.time is None:
        cure = f"Fill in {columns_line(settings, time='')} under [demand], from {sample.with_samples(free)}."
        raise sample.no_table("single taps are paired by their times, and none are found", cure)
    ways_known = bool(given.entry or given.exit) or any(_has_ways(sample, n, given) for n in found["kind"])
    if any(len(each) != 1 for each in found.values()) or not ways_known:
        raise _unclear(sample, free, found, ways_known, given)
    station, kind, card = (each[0] for each in found.values())
    if len({station, kind, card, *timing.columns}) < 3 + len(timing.columns):
        raise sample.error("demand.taps gives a column two roles", "Name a different one for each.")
    roles = {"cards": card, "stations": station, "entries and exits": kind}
    parts = [f"{role} in {sample.listed([n])}" for role, n in roles.items()] + described(timing, sample)
    notes.reading.append(f"single taps, with {', '.join(parts)}")
    notes.reading += spare_notes(sample, [n for n in free if n not in roles.values()], needs)
    filters = tuple(sorted({sample.named(name, "where") for name in needs.where}))
    return TapLayout(sample.header, sample.headers, card, station, kind, timing, filters, notes)


def _stations(sample: Sample, free: Sequence[int], needs: ScanNeeds) -> list[int]:
    """The columns with most names of stations. Codes are trusted only under a header that says so."""
    headed = sample.mentioning(vocabulary.STATION_WORD, free, but=vocabulary.CARD_WORD)
    counts = {
        n: needs.count_stations(text for text in sample.cells(n) if n in headed or not text.isdecimal())
        for n in free
    }
    most = max(counts.values(), default=0)
    return [n for n in free if counts[n] == most] if most else headed


def _has_ways(sample: Sample, column: int, given: Taps) -> bool:
    """Whether a column tells entries from exits. The first rows of a day may be entries alone."""
    kinds = set(sample.cells(column))
    if len(kinds) > _MAX_KINDS:
        return False
    if given.entry or given.exit:
        return bool(set(map(code_key, kinds)) & set(map(code_key, given.entry + given.exit)))
    ways = [tap_way(text, None) for text in kinds]
    return True in ways and (False in ways or len(ways) < 3)


def _unclear(
    sample: Sample, free: Sequence[int], found: dict[str, list[int]], ways_known: bool, given: Taps
) -> InputError:
    entries: dict[str, object] = {
        role: sample.title(columns[0]) if len(columns) == 1 else "" for role, columns in found.items()
    }
    if ways_known:
        entries |= given.model_dump(include={"entry", "exit"}, exclude_defaults=True)
    else:
        entries |= {"entry": "", "exit": ""}
    cause = f"these seem to be single taps, but not every role is clear among {sample.with_samples(free)}"
    cure = (
        f"Fill in {table_line('taps', entries)} under [demand], "
        "where kind is the column that tells an entry from an exit."
    )
    return sample.no_table(cause, cure)
