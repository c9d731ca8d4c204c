"""A day's changes to the timetable that it started from, as a planner would list them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railopt.model.demand import DIRECTIONS
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Heading, Paragraph, Table
from railopt.reporting.render.sheets import grid_csv
from railopt.timetable.day.changes import Changes, Pair
from railopt.timetable.trains import HOUR, Train
from railopt.words import clock, first_few, minutes

SHEET = "changes.csv"
KINDS = MOVED, ADDED, WITHDRAWN, RE_FORMED = "moved", "added", "withdrawn", "re-formed"
CHANGES_SHOWN = 30
"""About a page. Any more are counted by the hour."""
STOPS_NAMED = 4
"""As many as fit in a line or two of the table."""


class _Change(NamedTuple):
    kind: str
    old: Train | None
    new: Train | None
    train: Train
    """The new one, unless it is withdrawn."""
    detail: str


def change_blocks(changes: Changes, diagrams: Sequence[Block]) -> list[Block]:
    listed = _listed(changes)
    blocks: list[Block] = [Heading("Changes"), Paragraph(_summary(changes, listed))]
    if listed[CHANGES_SHOWN:]:
        note = f"These are the first {CHANGES_SHOWN} changes. {SHEET} lists them all."
        return [
            *blocks,
            _by_hour(listed),
            *diagrams,
            Paragraph(note),
            _table(changes, listed[:CHANGES_SHOWN]),
        ]
    return [*blocks, _table(changes, listed), *diagrams]


def changes_sheet(changes: Changes) -> bytes:
    trains = ("old_train", "old_departure", "new_train", "new_departure")
    rows = (
        (kind, *_named(old), *_named(new), DIRECTIONS[train.direction], *_ends(changes, train), detail)
        for kind, old, new, train, detail in _listed(changes)
    )
    return grid_csv([("change", *trains, "direction", "from", "to", "detail"), *rows])


def _named(train: Train | None) -> tuple[str, str]:
    return (train.id, clock(train.first.departure_s, seconds=True)) if train else ("", "")


def _ends(changes: Changes, train: Train) -> tuple[str, str]:
    names = changes.day.network.names
    return names[train.first.station], names[train.last.station]


def _listed(changes: Changes) -> list[_Change]:
    """In the order in which their trains set out."""
    listed = [_Change(ADDED, None, train, train, _service(changes, train)) for train in changes.extra]
    listed += [
        _Change(WITHDRAWN, train, None, train, _service(changes, train)) for train in changes.withdrawn
    ]
    for kind, pairs in ((MOVED, changes.moved), (RE_FORMED, changes.re_formed)):
        listed += [_Change(kind, *pair, pair.new, "; ".join(_differences(changes, pair))) for pair in pairs]
    return sorted(listed, key=lambda change: change.train.first.departure_s)


def _service(changes: Changes, train: Train) -> str:
    if train.empty:
        return "runs empty"
    passed = len(changes.day.network.stops(train.first.station, train.last.station)) - len(train.calls)
    return f"passes {f.counted(passed, 'station')}" if passed else "calls everywhere"


def _differences(changes: Changes, pair: Pair) -> Iterator[str]:
    names, shifts_s = changes.day.network.names, pair.shifts_s
    if pair.new.empty:
        yield _service(changes, pair.new)
    if pair.old.calls != pair.new.calls:
        first, *onward = shifts_s
        if all(shifts_s[station] == pair.shift_s for station in onward):
            yield _shift(pair.shift_s)
        else:
            furthest = max(reversed(onward), key=lambda station: abs(shifts_s[station] - pair.shift_s))
            yield ", ".join(f"{_shift(shifts_s[each])} at {names[each]}" for each in (first, furthest))
    for verb, train in (("gains", pair.new), ("loses", pair.old)):
        if stops := [names[call.station] for call in train.calls if call.station not in shifts_s]:
            yield f"{verb} {first_few(stops, STOPS_NAMED)}"
    before, after = changes.formations(pair)
    if before != after:
        yield f"formation {after}, was {before}"


def _shift(shift_s: int) -> str:
    if not shift_s:
        return "leaves as before"
    return f"{minutes(abs(shift_s))} min {'later' if shift_s > 0 else 'earlier'}"


def _summary(changes: Changes, listed: Sequence[_Change]) -> str:
    counts, kept = Counter(change.kind for change in listed), len(changes.kept)
    text = (
        f"The day keeps {kept:,} of the {f.counted(len(changes.start.trains), 'train')} that it starts from"
    )
    if counts[RE_FORMED]:
        text += f", {counts[RE_FORMED]:,} of them with another formation"
    verbs = {MOVED: "moves", ADDED: "adds", WITHDRAWN: "withdraws"}
    others = [f"{verb} {counts[kind]:,}" for kind, verb in verbs.items() if counts[kind]]
    return f"{text}. It {f.listed(others)}." if others else f"{text}, and adds none."


def _by_hour(listed: Sequence[_Change]) -> Table:
    counts = Counter((change.train.first.departure_s // HOUR * HOUR, change.kind) for change in listed)
    kinds = [kind for kind in KINDS if any(change.kind == kind for change in listed)]
    rows = [
        (f"{clock(start_s)}-{clock(start_s + HOUR)}", *(str(counts[start_s, kind] or "") for kind in kinds))
        for start_s in sorted({start_s for start_s, _ in counts})
    ]
    return Table(("Setting out", *map(f.sentence, kinds)), rows, "lr")


def _table(changes: Changes, listed: Sequence[_Change]) -> Table:
    rows = [
        (
            clock(train.first.departure_s, seconds=True),
            f"{train.id}, was {old.id}" if old and old.id != train.id else train.id,
            " to ".join(_ends(changes, train)),
            kind,
            detail,
        )
        for kind, old, _, train, detail in listed
    ]
    return Table(("Sets out", "Train", "Runs", "Change", "Detail"), rows, "l")
