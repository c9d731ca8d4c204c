"""A day's rules and prices, as the arrays that the search reads."""

import math
from collections.abc import Sequence

import numpy as np

from railopt.compiled import Array
from railopt.model.network import Network
from railopt.timetable.day.arrivals import riders_of
from railopt.timetable.day.costs import cost_per_second, distance_run
from railopt.timetable.day.fleets import berths, depot_uses, owned, shortages
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.resources import Queue, drifts_s, needs_by_kind, queues_of
from railopt.timetable.day.search.windows import HourlyRules
from railopt.timetable.gaps import max_gap_s
from railopt.timetable.needs import headway_s
from railopt.timetable.trains import HOUR, at_least_s, dwell_s, section_run_s, turnaround_s

SET_PRICE = 1e-5
"""In train costs, on top of the scenario's. It only breaks ties."""


def tables_of(model: DayModel) -> a.Tables:
    zones, queues, drift_s = model.zones, queues_of(model), drifts_s(model)
    needs = needs_by_kind(model, queues)
    paths = [zones.path(pattern.first, pattern.last) for pattern in model.patterns]
    feeders = [[zone for zone, own in enumerate(zones.onward) if each in own] for each in range(len(zones))]
    kinds = _kinds(model, paths, needs)
    frame, between = _frame(model, kinds[kinds["allowed"] > 0]), _between(model, kinds)
    periods = np.zeros(frame["latest_s"][0] + 1, dtype=np.int8)
    for period, start_s, end_s in model.problem.hours.cut(0, len(periods)):
        periods[start_s:end_s] = period
    stocks, fleets = _fleets(model, frame["train_cost"][0])
    optional = [(n, zones.point_of[at]) for n, each in enumerate(model.stoppings) for at in each.may_pass]
    return a.Tables(
        frame=frame,
        points=np.array(
            [(at in model.holding, model.network.stations[at].passing_loop) for at in zones.points], a.POINT
        ),
        zones=_zones(model, feeders),
        onward=_padded(zones.onward),
        feeders=_padded(feeders),
        zone_order=np.argsort([len(own) for own in zones.reached], kind="stable"),
        periods=periods,
        kinds=kinds,
        between=between,
        paths=_padded(paths),
        runs_s=np.array([_runs_s(each.network, zones.stations) for each in model.scenarios]),
        dwells_s=np.array([[dwell_s(each.network, at) for at in zones.points] for each in model.scenarios]),
        optional_stops=np.array(optional, a.OPTIONAL_STOP),
        needs=_padded(needs, a.NEED),
        resources=np.array([_resource(queue, kinds, int(drift_s.max())) for queue in queues], a.RESOURCE),
        drift_s=drift_s,
        gap_limits=np.array([_gap_limits(model, zone) for zone in range(len(zones))], a.GAP_LIMIT),
        windows=np.array([window.span for window in model.windows], a.WINDOW),
        hourly_rules=np.array(
            [[each.rules.get(route, HourlyRules()) for route in model.routes] for each in model.windows],
            a.HOURLY_RULES,
        ).reshape(-1, len(model.routes)),
        places=np.array([_place(model, index) for index in range(len(model.places))], a.PLACE),
        stocks=stocks,
        fleets=fleets,
        move_chances=_move_chances(model, between),
    )


def _padded(rows: Sequence[Sequence[object]], dtype: np.dtype | type = np.int32) -> Array:
    table = np.zeros((len(rows), max(map(len, rows))), dtype)
    for index, row in enumerate(rows):
        table[index, : len(row)] = np.array(row, dtype)
    return table


def _zones(model: DayModel, feeders: Sequence[Sequence[int]]) -> Array:
    zones, found = model.zones, np.zeros(len(model.zones), a.ZONE)
    found["first"], found["last"] = ([zones.point_of[own[end]] for own in zones.stations] for end in (0, -1))
    found["classes"], found["onward"] = list(map(len, zones.reached)), list(map(len, zones.onward))
    found["first_class"] = found["classes"].cumsum() - found["classes"]
    found["feeders"] = list(map(len, feeders))
    return found


def _kinds(model: DayModel, paths: Sequence[Sequence[int]], needs: Sequence[Sequence[object]]) -> Array:
    kinds = np.zeros((len(model.scenarios), len(model.patterns)), a.KIND)
    kinds["period"], kinds["pattern"] = np.indices(kinds.shape)
    for own, pattern, path in zip(kinds.T, model.patterns, paths, strict=True):
        own["stock"] = model.stocks.index(pattern.stock)
        own["route"] = a.NONE if pattern.stopping.is_empty else model.routes.index(model.route_of(pattern))
        own["stopping"] = model.stoppings.index(pattern.stopping)
        own["first"], own["last"] = map(model.places.index, pattern[1:3])
        own["first_point"], own["last_point"] = map(model.zones.point_of.get, pattern[1:3])
        own["direction"], own["zones"] = model.network.path(pattern.first, pattern.last)[0][1], len(path)
        own["turns_first"], own["turns_last"] = pattern.turns
    kinds = kinds.ravel()
    for index, train in model.templates.items():
        kind, scenario = kinds[index], model.scenarios[train.period]
        line, ends = scenario.owner(train.route), (train.first.station, train.last.station)
        kind["allowed"], kind["needs"] = True, len(needs[index])
        kind["dwell_s"], kind["length_s"] = -train.first.arrival_s, train.last.departure_s
        kind["turnaround_s"], kind["walk_s"] = turnaround_s(scenario), at_least_s(scenario.transfer_walk_min)
        kind["most_hold_s"] = scenario.timetable.max_hold_s
        kind["cost_per_s"] = cost_per_second(scenario, train.route, train.formation)
        kind["distance_cost"] = distance_run(scenario, train.formation, *ends)[1]
        kind["capacity"] = line.places[train.formation] * line.max_load
    return kinds


def running_costs(kinds: Array) -> Array:
    """Of one train of each, from its first arrival to its last departure."""
    return kinds["distance_cost"] + kinds["cost_per_s"] * (kinds["dwell_s"] + kinds["length_s"])


def _between(model: DayModel, kinds: Array) -> Array:
    between = np.zeros((len(model.stocks), len(model.places), len(model.places), 2), dtype=np.int64)
    for own in kinds[: len(model.offered)][::-1]:
        found = between[own["stock"], own["first"], own["last"]]
        found[:] = own["pattern"], found[1] + 1
    return between


def _frame(model: DayModel, kinds: Array) -> Array:
    """Trains may start early enough to come from a depot, and late enough to take a last rider home."""
    frame, first, flows = np.zeros(1, a.FRAME), model.scenarios[0], model.problem.arrivals.mean
    opens_s, closes_s = model.problem.hours.span
    ride_s = max(kinds["length_s"].max(), flows["ride_s"].max(initial=0))
    reach_s = 3 * int(ride_s + kinds["turnaround_s"].max()) + a.LONGEST_WAIT_S
    given_s = [train.first.departure_s for train in model.given]
    twins_s = [time_s for window in model.windows for time_s in window.span]
    frame["patterns"], frame["opens_s"], frame["closes_s"] = len(model.patterns), opens_s, closes_s
    frame["offered"], start = len(model.offered), model.start
    frame["change_from_s"], frame["change_until_s"] = (start and start.change) or (-a.NEVER, a.NEVER)
    frame["most_changes"] = a.NEVER if start is None or start.most_changes is None else start.most_changes
    frame["grid_s"] = math.lcm(*(scenario.timetable.round_s for scenario in model.scenarios))
    frame["earliest_s"] = max(min([opens_s - reach_s, *twins_s]), kinds["dwell_s"].max())
    frame["latest_s"] = max([closes_s + reach_s, *given_s, *twins_s])
    frame["penalty_s"] = round(60 * first.day.change_penalty_min)
    frame["least_walk_s"], frame["most_walk_s"] = kinds["walk_s"].min(), kinds["walk_s"].max()
    # Where trains cost little, what one is worth is the waiting that it saves at the least headway.
    rate = riders_of(flows).sum() / (closes_s - opens_s) / 2
    least_s = max(headway_s(first, section) for section in range(len(first.network.sections)))
    saved = rate * first.value_of_time / HOUR * least_s**2 / 2
    frame["train_cost"] = max(running_costs(kinds).max(), saved) or 1
    return frame


def _runs_s(network: Network, zones: Sequence[Sequence[int]]) -> Array:
    """By whether the train is empty, zone, and whether it passes the zone's first and last stations."""
    found = np.zeros((2, len(zones), 2, 2), dtype=np.int32)
    for zone, is_empty, passes_first, passes_last in np.ndindex(len(zones), 2, 2, 2):
        stations = zones[zone]
        passes = [passes_first, *[is_empty] * len(stations[1:-1]), passes_last]
        runs_s = (
            section_run_s(network, *step, passes_start=bool(passes[n]), passes_end=bool(passes[n + 1]))
            for n, step in enumerate(network.path(stations[0], stations[-1]))
        )
        dwells_s = (dwell_s(network, station) for station in stations[1:-1] if not is_empty)
        found[is_empty, zone, passes_first, passes_last] = sum(runs_s) + sum(dwells_s)
    return found


def _resource(queue: Queue, kinds: Array, drift_s: int) -> tuple[float, int, bool, int]:
    """Trains that go opposite ways meet only once."""
    widest_s = max((use.margin_s for use in queue.uses), default=0)
    queues = max((kinds["zones"][use.kind] for use in queue.uses if not use.side), default=1)
    return 1 / queues, queue.tracks, queue.in_order, widest_s + drift_s * queue.in_order


def _gap_limits(model: DayModel, zone: int) -> list[tuple[int, int, int]]:
    """The window opens soonest, by the time of entry, for the zone's last station but one."""
    section = model.network.path(*model.zones.stations[zone][:2])[0][0]
    inside_s, found = max(calls[-2].departure_s for calls in model.zone_calls[zone]), []
    for period, start_s, end_s in model.problem.hours.parts:
        limit_s = max_gap_s(model.scenarios[period], section, in_a_day=True)
        found.append((start_s - inside_s, end_s, int(limit_s)) if limit_s < a.NEVER else (0, -a.NEVER, 0))
    return found


def _place(model: DayModel, index: int) -> Array:
    place, station = np.zeros((), a.PLACE), model.places[index]
    place["starts"], place["ends"] = len(model.zones) + 2 * index, len(model.zones) + 2 * index + 1
    place["tracks"] = min(model.network.stations[station].turnback_tracks or 0, a.SLOTS)
    place["stay_s"] = a.NEVER
    if depot := model.scenarios[0].depots.get(station):
        place["is_depot"], place["room"] = True, a.NEVER if depot.sets is None else depot.sets
        place["stay_s"] = max(at_least_s(depot.stay_min), *map(turnaround_s, model.scenarios))
        place["charge_s"] = 60 * depot.stay_min
    if model.start:  # it may go on needing as much as it does
        circulation = model.start.day.circulation
        begin = sum(each.begin for each in berths(circulation) if each.station == station)
        most = [use.sets.max() for use in depot_uses(circulation) if use.depot.station == station]
        place["room"] = max(place["room"], begin, *most)
        if place["tracks"]:
            place["tracks"] = max(place["tracks"], circulation.standing.get(station, 0))
    return place


def _fleets(model: DayModel, train_cost: float) -> tuple[Array, Array]:
    limits, stocks = owned(model.scenarios), np.zeros(len(model.stocks), a.STOCK)
    prices = {line.name: line.cost_per_trainset_day for each in model.scenarios[::-1] for line in each.lines}
    for row, stock in zip(stocks, model.stocks, strict=True):
        in_sets = stock[:2] in limits
        row["fleet"] = list(limits).index(stock[:2] if in_sets else (stock.line, None))
        row["size"] = 1 if in_sets else stock.cars
        row["price"] = prices[stock.line] + SET_PRICE * train_cost
    if model.start:
        short = shortages(model.start.day.circulation, model.start.day.scenarios)
        limits |= {
            (line, formation): max(taken, limits[line, formation]) for line, formation, taken, _ in short
        }
    return stocks, np.array(list(limits.values()))


def _move_chances(model: DayModel, between: Array) -> Array:
    """No time is spent on a move for which this railway has no use."""
    loops = {at for at in model.holding if model.network.stations[at].passing_loop}
    has_use = {
        "hold": bool(model.holding),
        "untangle": bool(model.holding or model.passable),
        "overtake": bool(loops and model.passable),
        "stops": any(stopping.may_pass for stopping in model.stoppings),
        "reroute": between[..., 1].max() > 1,
        "restock": len(model.stocks) > 1,
        "swap": len(model.offered) > 2,
        "take_back": model.start is not None,
    } | dict.fromkeys(("move_turn", "split", "merge"), len(model.places) > 2)
    chances = np.array([chance * has_use.get(move, True) for move, chance in P.moves._asdict().items()])
    return chances / chances.sum()
