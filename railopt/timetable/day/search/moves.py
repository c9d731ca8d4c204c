"""Random changes to a day. Each keeps as many trains into every place as out of it, for each stock.

So the sets always balance overnight, and the search never has to find its way back to that. The moves here
change which trains run. Those of ``retiming`` change their times and their stops.
"""

from railopt.compiled import compact, inner
from railopt.compiled.chance import below, uniform
from railopt.timetable.day.search import edits as e
from railopt.timetable.day.search import kept, picks, retiming, twins
from railopt.timetable.day.search.arrays import NEVER, NONE, Search
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import first_from, time_of, train_of

SHIFT, STRETCH, UNTANGLE, HOLD, OVERTAKE, STOPS, REROUTE, ADD, REMOVE, RESTOCK = range(10)
MOVE_TURN, SWAP, SPLIT, MERGE, RELOCATE, TAKE_BACK, SETS = range(10, 17)


@inner
def propose(search: Search) -> None:
    state = search.state[0]
    move, chance = 0, uniform(state)
    while move < SETS and chance >= search.tables.move_chances[move]:
        move, chance = move + 1, chance - search.tables.move_chances[move]
    changes_trains, may_pick = move >= ADD, state.trains > state.frozen

    train = NONE if move == RELOCATE else picks.troubled_train(search)
    if train == NONE and may_pick:
        train = picks.any_train(search, changes_trains and uniform(state) < P.aimed_chance)
    if move == HOLD and may_pick and uniform(state) < 0.5:
        train = picks.held_train(search)
    if move == SETS or (changes_trains and uniform(state) < P.odd_chance):
        _move_sets(search, train)
    if move == TAKE_BACK:
        kept.take_back(search)
    elif move == ADD or not (may_pick or move == SETS):
        _add_round_trip(search)
    elif move == SHIFT:
        retiming.shift(search, train)
    elif move == STRETCH:
        retiming.stretch(search, train)
    elif move == UNTANGLE:
        retiming.untangle(search, train)
    elif move == HOLD:
        retiming.hold(search, train)
    elif move == OVERTAKE:
        retiming.overtake(search, train)
    elif move == STOPS:
        retiming.change_stops(search)
    elif move == REROUTE:
        _reroute(search, train)
    elif move == REMOVE:
        _remove_cycle(search, train)
    elif move == RESTOCK:
        _restock_cycle(search, train)
    elif move == MOVE_TURN:
        _move_turn(search, train)
    elif move == SWAP:
        _swap(search, train)
    elif move == SPLIT:
        _split(search, train)
    elif move == MERGE:
        _merge(search, train)
    elif move == RELOCATE:
        _relocate(search, train)
    if len(search.tables.windows) and move != TAKE_BACK:
        twins.repeat_move(search)
    if len(search.given.trains):
        kept.keep_to_the_start(search)


@compact
def _reroute(search: Search, train: int) -> None:
    """A train makes another route's stops between the same ends, or runs empty, or no longer does."""
    kind = e.kind_of(search, train)
    pattern = picks.pattern_between(search, kind.stock, kind.first, kind.last, NONE)
    search.state[0].spoiled |= pattern == kind.pattern
    zone = picks.any_zone(search, kind.pattern)
    e.refit(search, train, pattern, search.tables.zones[zone].first)
    _keep_clear(search, train)


@compact
def _keep_clear(search: Search, train: int) -> None:
    if uniform(search.state[0]) < P.follow_up_chance:
        e.keep_clear(search, train)


@compact
def _add_round_trip(search: Search) -> None:
    out = search.tables.kinds[below(search.state[0], search.tables.frame[0].patterns)]
    pattern = picks.pattern_between(search, out.stock, out.first, out.last, out.stopping)
    _insert(search, e.free_slot(search), pattern, picks.any_time(search))
    _follow(search, picks.pattern_between(search, out.stock, out.last, out.first, NONE))


@compact
def _follow(search: Search, pattern: int) -> None:
    """A new train, usually for the set of the move's first."""
    if not search.state[0].spoiled:
        is_far = uniform(search.state[0]) < P.odd_chance
        start_s = picks.any_time(search) if is_far else _ready_s(search, search.work.edited[0])
        _insert(search, e.free_slot(search), pattern, start_s)


@compact
def _ready_s(search: Search, train: int) -> int:
    """The soonest that an edited train's set could start again, give or take the two ends' dwells."""
    kind = search.tables.kinds[search.trial.trains[train].kind]
    free_s = search.trial.stops[train, kind.last_point].departure_s
    return int(free_s + kind.turnaround_s + kind.dwell_s + search.tables.frame[0].grid_s // 2)


@compact
def _remove_cycle(search: Search, train: int) -> None:
    state, home = search.state[0], e.kind_of(search, train).first
    e.cancel(search, train)
    while e.kind_of(search, train).last != home and not state.spoiled:
        train = picks.next_train(search, train)
        e.cancel(search, train)
    # Where the track is too full, closing up would bring new conflicts for those that it ends.
    stays_open = search.now.totals[0].conflict_s > 0 and uniform(state) < P.aimed_chance
    for index in range(0 if state.spoiled or stays_open else state.edits):
        _close_up(search, search.work.edited[index])


@compact
def _restock_cycle(search: Search, train: int) -> None:
    """Another formation, or another line's set, works one or more round trips."""
    state, first, stocks = search.state[0], e.kind_of(search, train), len(search.tables.stocks)
    stock = (first.stock + 1 + below(state, stocks - 1)) % stocks
    while not state.spoiled:
        kind = e.kind_of(search, train)
        e.refit(
            search, train, picks.pattern_between(search, stock, kind.first, kind.last, kind.stopping), NONE
        )
        if kind.last == first.first and (
            uniform(state) > P.follow_up_chance or state.edits > e.MOST_SHIFTED // 2
        ):
            break
        train = picks.next_train(search, train)


@compact
def _change_ends(search: Search, train: int, first: int, last: int) -> None:
    kind = e.kind_of(search, train)
    e.refit(search, train, picks.pattern_between(search, kind.stock, first, last, kind.stopping), NONE)


@compact
def _move_turn(search: Search, train: int) -> None:
    """A train ends at another place, and one that started at its old end starts there too."""
    state, kind, places = search.state[0], e.kind_of(search, train), len(search.tables.places)
    place = (kind.last + 1 + below(state, places - 1)) % places
    _change_ends(search, train, kind.first, place)
    if state.spoiled:
        return
    if uniform(state) < 0.5:  # the two that meet at the old place, or else the two that would at the new
        onward = picks.next_train(search, train)
    else:
        new_end = search.tables.kinds[search.trial.trains[train].kind].last_point
        longer_s = (
            search.trial.stops[train, new_end].arrival_s - search.now.stops[train, kind.last_point].arrival_s
        )
        onward = picks.onward_train(search, train, _ready_s(search, train) - kind.dwell_s + longer_s)
    _change_ends(search, onward, place, e.kind_of(search, onward).last)


@compact
def _swap(search: Search, train: int) -> None:
    """Two trains in one zone exchange their times, their first places, or their last places."""
    state, now = search.state[0], search.now
    zone = picks.any_zone(search, now.trains[train].kind)
    away = below(state, now.sizes[zone]) if uniform(state) < P.odd_chance else below(state, 2)
    other = train_of(now.uses[zone, 1 + (e.position_in(search, zone, train) + away) % now.sizes[zone]].key)
    one, two, what = e.kind_of(search, train), e.kind_of(search, other), below(state, 3)
    state.spoiled |= one.pattern == two.pattern
    if what == 0 or one.stock != two.stock or (one.first == two.first and one.last == two.last):
        e.refit(search, train, two.pattern, search.tables.zones[zone].first)
        e.refit(search, other, one.pattern, search.tables.zones[zone].first)
        _keep_clear(search, train)
        _keep_clear(search, other)
    elif what == 1:
        _change_ends(search, train, two.first, one.last)
        _change_ends(search, other, one.first, two.last)
    else:
        _change_ends(search, train, one.first, two.last)
        _change_ends(search, other, two.first, one.last)


@compact
def _split(search: Search, train: int) -> None:
    """A train becomes two that meet at another place. One of them keeps its times."""
    kind, place = e.kind_of(search, train), below(search.state[0], len(search.tables.places))
    if uniform(search.state[0]) < 0.5:
        _change_ends(search, train, kind.first, place)
        _follow(search, picks.pattern_between(search, kind.stock, place, kind.last, kind.stopping))
    else:
        _change_ends(search, train, place, kind.last)
        pattern = picks.pattern_between(search, kind.stock, kind.first, place, kind.stopping)
        _insert(search, e.free_slot(search), pattern, picks.any_time(search))


@compact
def _merge(search: Search, train: int) -> None:
    """Two trains that meet at a place become one, at the times of either."""
    onward = picks.next_train(search, train)
    stays, gone = (train, onward) if uniform(search.state[0]) < 0.5 else (onward, train)
    _change_ends(search, stays, e.kind_of(search, train).first, e.kind_of(search, onward).last)
    e.cancel(search, gone)
    _close_up(search, gone)


@compact
def _relocate(search: Search, train: int) -> None:
    """A train runs at quite another time."""
    _insert(search, train, e.kind_of(search, train).pattern, picks.any_time(search))
    _close_up(search, train)


@compact
def _insert(search: Search, train: int, pattern: int, start_s: int) -> None:
    """It usually puts the train halfway between two others, which make room for it."""
    state, now = search.state[0], search.now
    state.spoiled |= pattern == NONE
    if not e.claim(search, train):
        return
    e.lay(search, train, pattern, search.tables.kinds[pattern].first_point, start_s)
    if state.spoiled or uniform(state) < P.odd_chance:
        return
    zone = picks.any_zone(search, pattern)
    point = search.tables.zones[zone].first
    position = first_from(now, zone, search.trial.stops[train, point].departure_s, 0)
    from_s, until_s = time_of(now.uses[zone, position - 1].key), time_of(now.uses[zone, position].key)
    if from_s > -NEVER and until_s < NEVER:
        e.lay(search, train, pattern, point, (from_s + until_s) // 2)
        _respace(search, zone, position - 1, position, until_s - from_s)
    _keep_clear(search, train)


@compact
def _close_up(search: Search, train: int) -> None:
    """The neighbours of a train that goes move towards its place."""
    zone = picks.any_zone(search, search.now.trains[train].kind)
    position, uses = e.position_in(search, zone, train), search.now.uses[zone]
    from_s, until_s = time_of(uses[position - 1].key), time_of(uses[position + 1].key)
    if from_s > -NEVER and until_s < NEVER:
        _respace(search, zone, position - 1, position + 1, (from_s - until_s) // 2)


@compact
def _respace(search: Search, zone: int, ahead: int, behind: int, gap_s: int) -> None:
    """Shares one gap more, or fewer, among some trains on each side, so that even gaps stay even."""
    uses = search.now.uses[zone]
    count = min(below(search.state[0], P.respaced + 1), ahead, search.now.sizes[zone] + 1 - behind)
    for away in range(count):
        by_s = gap_s * (count - away) // (2 * count + 1 + (gap_s > 0))
        e.shift(search, train_of(uses[ahead - away].key), -by_s)
        e.shift(search, train_of(uses[behind + away].key), by_s)


@compact
def _move_sets(search: Search, train: int) -> None:
    """A depot gains or loses a set, or gets one from the other end of a train.

    Where that overfills a depot or a fleet, others give way.
    """
    tables, state, sets = search.tables, search.state[0], search.trial.sets
    places, stocks = sets.shape
    place, stock, state.changes_sets = below(state, places), below(state, stocks), True
    for _ in range(places):
        place = (place + (not tables.places[place].is_depot)) % places
    if train != NONE and uniform(state) < P.aimed_chance:
        kind = e.kind_of(search, train)
        giver, taker = (kind.first, kind.last) if uniform(state) < 0.5 else (kind.last, kind.first)
        place, stock = taker if tables.places[taker].is_depot else place, kind.stock
        sets[giver, stock] -= sets[giver, stock] > 0
    elif uniform(state) < 0.5 and sets[place, stock]:
        sets[place, stock] -= 1
        return
    sets[place, stock] += 1
    fleet, in_depot, taken = tables.stocks[stock].fleet, 0, 0
    for other in range(stocks):
        in_depot += sets[place, other]
        for depot in range(places):
            taken += sets[depot, other] * tables.stocks[other].size * (tables.stocks[other].fleet == fleet)
    while in_depot > tables.places[place].room or taken > tables.fleets[fleet]:
        depot, other = below(state, places), below(state, stocks)
        frees_room = depot == place and in_depot > tables.places[place].room
        frees_fleet = tables.stocks[other].fleet == fleet and taken > tables.fleets[fleet]
        if sets[depot, other] and (frees_room or frees_fleet):
            sets[depot, other] -= 1
            in_depot -= depot == place
            taken -= tables.stocks[other].size * (tables.stocks[other].fleet == fleet)
