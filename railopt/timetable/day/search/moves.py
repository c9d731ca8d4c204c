"""Random changes to a day. Each keeps as many trains into every place as out of it, for each stock.

So the sets always balance overnight, and the search never has to find its way back to that.
"""

from railopt.compiled import compact, inner
from railopt.compiled.chance import below, uniform
from railopt.timetable.day.search import edits as e
from railopt.timetable.day.search.arrays import MOST_EDITS, NONE, Tables, Work
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import train_of

SHIFT, STRETCH, ADD, REMOVE, RESTOCK, MOVE_TURN, SWAP, SPLIT, MERGE, RELOCATE, SETS = range(11)


@inner
def propose(tables: Tables, work: Work) -> None:
    state = work.state[0]
    state.edits, state.spoiled = 0, False
    move, chance = 0, uniform(state)
    while move < SETS and chance >= P.move_chances[move]:
        move, chance = move + 1, chance - P.move_chances[move]
    changes_trains = move not in (SHIFT, STRETCH)

    train = NONE if move == RELOCATE else e.troubled_train(tables, work)
    if train == NONE and state.trains:
        train = e.any_train(work, changes_trains and uniform(state) < P.at_depot_chance)
    if move == SETS or (changes_trains and uniform(state) < P.with_sets_chance):
        _move_sets(tables, work)
    if move == ADD or not state.trains:
        _add_round_trip(tables, work)
    elif move == SHIFT:
        _shift(tables, work, train)
    elif move == STRETCH:
        _stretch(tables, work, train)
    elif move == REMOVE:
        _remove_cycle(tables, work, train)
    elif move == RESTOCK:
        _restock_cycle(tables, work, train)
    elif move == MOVE_TURN:
        _move_turn(tables, work, train)
    elif move == SWAP:
        _swap(tables, work, train)
    elif move == SPLIT:
        _split(tables, work, train)
    elif move == MERGE:
        _merge(tables, work, train)
    elif move == RELOCATE:
        e.insert(tables, work, train, e.kind_of(tables, work, train).pattern, e.any_time(tables, work))
        e.close_up(tables, work, train)


@compact
def _shift(tables: Tables, work: Work, train: int) -> None:
    """A train, perhaps with its neighbours and its set's other trains, which tight rules would else pin."""
    state, grid_s = work.state[0], tables.frame[0].grid_s
    way = 1 if uniform(state) < 0.5 else -1
    by_s = way * grid_s * int(max(P.longest_shift_s / grid_s, 3.0) ** (uniform(state) ** 2))
    zone = e.any_zone(tables, work, work.trains[train].kind)
    position, along_set = e.position_in(tables, work, zone, train), 0
    while uniform(state) < P.spread_chance:
        along_set += 1
    while 0 < position <= work.sizes[zone]:
        train = train_of(work.entries[zone, position])
        e.shift(tables, work, train, by_s)
        for _ in range(along_set):
            train = work.trains[train].after if way > 0 else work.trains[train].before
            if train == NONE or work.trains[train].kind == NONE:
                break
            e.shift(tables, work, train, by_s)
        position = position + way if uniform(state) < P.spread_chance else 0
    if uniform(state) < P.push_chance:
        e.push_on(tables, work, way)


@compact
def _stretch(tables: Tables, work: Work, train: int) -> None:
    """A run of trains moves, the middle the most. Shifts of single trains would take long to add up to it."""
    state, grid_s = work.state[0], tables.frame[0].grid_s
    zone, reach = e.any_zone(tables, work, work.trains[train].kind), 2 + below(state, P.longest_stretch - 1)
    middle, by_s = e.position_in(tables, work, zone, train), (2 * uniform(state) - 1) * P.stretch_s * reach
    by_s += grid_s / 2 if by_s > 0 else -grid_s / 2
    for position in range(max(middle - reach + 1, 1), min(middle + reach, work.sizes[zone] + 1)):
        e.shift(
            tables,
            work,
            train_of(work.entries[zone, position]),
            int(by_s * (1 - abs(position - middle) / reach)),
        )
    if uniform(state) < P.push_chance:
        e.push_on(tables, work, 1 if by_s > 0 else -1)


@compact
def _add_round_trip(tables: Tables, work: Work) -> None:
    state = work.state[0]
    out = tables.kinds[below(state, tables.frame[0].patterns)]
    e.insert(tables, work, NONE, out.pattern, e.any_time(tables, work))
    _follow(tables, work, e.pattern_between(tables, work, out.stock, out.last, out.first))


@compact
def _follow(tables: Tables, work: Work, pattern: int) -> None:
    """A new train, usually for the set of the move's first."""
    if not work.state[0].spoiled:
        start_s = e.ready_after(tables, work.edits[0].kind, work.edits[0].start_s)
        is_far = uniform(work.state[0]) < P.far_chance
        e.insert(tables, work, NONE, pattern, e.any_time(tables, work) if is_far else start_s)


@compact
def _remove_cycle(tables: Tables, work: Work, train: int) -> None:
    state, home = work.state[0], e.kind_of(tables, work, train).first
    e.cancel(work, train)
    while e.kind_of(tables, work, train).last != home and not state.spoiled:
        train = e.next_train(tables, work, train)
        e.cancel(work, train)
    for index in range(0 if state.spoiled else state.edits):
        e.close_up(tables, work, work.edits[index].train)


@compact
def _restock_cycle(tables: Tables, work: Work, train: int) -> None:
    """Another formation, or another line's set, works one or more round trips."""
    state, first = work.state[0], e.kind_of(tables, work, train)
    stock = (first.stock + 1 + below(state, len(tables.stocks) - 1)) % len(tables.stocks)
    state.spoiled |= stock == first.stock
    while not state.spoiled:
        kind = e.kind_of(tables, work, train)
        pattern = e.pattern_between(tables, work, stock, kind.first, kind.last)
        e.edit(tables, work, train, pattern, work.trains[train].start_s)
        if kind.last == first.first and (
            uniform(state) > P.longer_cycle_chance or state.edits > MOST_EDITS // 2
        ):
            break
        train = e.next_train(tables, work, train)


@compact
def _move_turn(tables: Tables, work: Work, train: int) -> None:
    """A train ends at another place, and one that started at its old end starts there too."""
    state, kind = work.state[0], e.kind_of(tables, work, train)
    place = (kind.last + 1 + below(state, len(tables.places) - 1)) % len(tables.places)
    e.change_ends(tables, work, train, kind.first, place)
    if state.spoiled:
        return
    ready_s = e.ready_after(tables, work.edits[0].kind, work.edits[0].start_s)
    if uniform(state) < 0.5:  # the two that meet at the old place, or else the two that would at the new
        onward = e.next_train(tables, work, train)
    else:
        lags_s = tables.lags_s[1 - kind.direction]
        onward = e.onward_train(
            tables, work, train, ready_s - kind.dwell_s + lags_s[kind.last] - lags_s[place]
        )
    e.change_ends(tables, work, onward, place, e.kind_of(tables, work, onward).last)


@compact
def _swap(tables: Tables, work: Work, train: int) -> None:
    """Two trains in one zone exchange their first places, their last places, or their times."""
    state, zone = work.state[0], e.any_zone(tables, work, work.trains[train].kind)
    away = below(state, work.sizes[zone]) if uniform(state) < P.far_chance else below(state, 2)
    other = train_of(
        work.entries[zone, 1 + (e.position_in(tables, work, zone, train) + away) % work.sizes[zone]]
    )
    one, two, what = e.kind_of(tables, work, train), e.kind_of(tables, work, other), below(state, 3)
    if what == 0 or one.stock != two.stock:
        e.edit(tables, work, train, two.pattern, e.start_from(tables, work, train, two.first))
        e.edit(tables, work, other, one.pattern, e.start_from(tables, work, other, one.first))
    elif what == 1:
        e.change_ends(tables, work, train, two.first, one.last)
        e.change_ends(tables, work, other, one.first, two.last)
    else:
        e.change_ends(tables, work, train, one.first, two.last)
        e.change_ends(tables, work, other, two.first, one.last)
    state.spoiled |= one.pattern == two.pattern


@compact
def _split(tables: Tables, work: Work, train: int) -> None:
    """A train becomes two that meet at another place. One of them keeps its times."""
    kind, place = e.kind_of(tables, work, train), below(work.state[0], len(tables.places))
    if uniform(work.state[0]) < 0.5:
        e.change_ends(tables, work, train, kind.first, place)
        _follow(tables, work, e.pattern_between(tables, work, kind.stock, place, kind.last))
    else:
        e.change_ends(tables, work, train, place, kind.last)
        pattern = e.pattern_between(tables, work, kind.stock, kind.first, place)
        e.insert(tables, work, NONE, pattern, e.any_time(tables, work))


@compact
def _merge(tables: Tables, work: Work, train: int) -> None:
    """Two trains that meet at a place become one, at the times of either."""
    onward = e.next_train(tables, work, train)
    kept, gone = (train, onward) if uniform(work.state[0]) < 0.5 else (onward, train)
    e.change_ends(
        tables, work, kept, e.kind_of(tables, work, train).first, e.kind_of(tables, work, onward).last
    )
    e.cancel(work, gone)
    e.close_up(tables, work, gone)


@compact
def _move_sets(tables: Tables, work: Work) -> None:
    """A depot gains or loses a set. Where that overfills a depot or a fleet, others give way."""
    state, (places, stocks) = work.state[0], work.sets.shape
    place, stock = below(state, places), below(state, stocks)
    for _ in range(places):
        place = (place + (not tables.places[place].is_depot)) % places
    if uniform(state) < 0.5 and work.sets[place, stock]:
        work.sets[place, stock] -= 1
        return
    work.sets[place, stock] += 1
    fleet, in_depot, taken = tables.stocks[stock].fleet, 0, 0
    for other in range(stocks):
        in_depot += work.sets[place, other]
        for depot in range(places):
            taken += (
                work.sets[depot, other] * tables.stocks[other].size * (tables.stocks[other].fleet == fleet)
            )
    while in_depot > tables.places[place].room or taken > tables.fleets[fleet]:
        depot, other = below(state, places), below(state, stocks)
        frees_room = depot == place and in_depot > tables.places[place].room
        frees_fleet = tables.stocks[other].fleet == fleet and taken > tables.fleets[fleet]
        if work.sets[depot, other] and (frees_room or frees_fleet):
            work.sets[depot, other] -= 1
            in_depot -= depot == place
            taken -= tables.stocks[other].size * (tables.stocks[other].fleet == fleet)
