"""One direction of a repeating hour with no holds, given whole to HiGHS as a mixed-integer program.

The hour is a row of slots. Each slot has a time and one kind of train, and for each set of routes that riders
wait for or that share a track, the time of that set's last train so far. Riders who change trains are left
out, which makes the program easier; its answer is judged with them, as the search's is.
"""

import highspy
import numpy as np

from railopt.model.plan import Plan
from railopt.timetable.hour.proofs.capacity import Capacity
from railopt.timetable.hour.search.hold_points import HoldPoints
from railopt.timetable.trains import HOUR, Train


def solve_direction(points: HoldPoints, plan: Plan, direction: int, seconds: float) -> list[Train] | None:
    """The trains with the least overload that HiGHS finds in so many seconds, on one thread."""
    legs, capacity = points.exactly(points.none), Capacity(points.route_set)
    tables, model = legs.tables, highspy.Highs()
    model.silent()
    model.setOptionValue("time_limit", float(seconds))
    counts = plan.trains[points.route_set.routes].ravel() * (tables.kinds["direction"] == direction)
    kinds, slots = np.flatnonzero(counts).tolist(), range(counts.sum())
    patterns = tables.kinds["pattern"].tolist()

    utilisation, times = (
        model.addVariable(lb=1),
        [model.addVariable(ub=HOUR if slot else 0) for slot in slots],
    )
    chosen = [{kind: model.addBinary() for kind in kinds} for _ in slots]
    model.addConstrs(model.qsum(slot.values()) == 1 for slot in chosen)
    model.addConstrs(model.qsum(slot[kind] for slot in chosen) == int(counts[kind]) for kind in kinds)
    model.addConstr(chosen[0][min(kinds, key=counts.__getitem__)] == 1)
    model.addConstrs(times[slot] >= times[slot - 1] for slot in slots[1:])
    known: dict[tuple[int, ...], list] = {}

    def gaps(members: tuple[int, ...]) -> list:
        """By slot: whether its train is of these patterns, and the time since the last that was."""
        if members not in known:
            last, known[members] = [model.addVariable(lb=-HOUR, ub=HOUR) for _ in slots], []
            for slot in slots:
                member = model.qsum(chosen[slot][kind] for kind in kinds if patterns[kind] in members)
                before = last[slot - 1] - HOUR * (slot == 0)
                model.addConstrs([last[slot] <= times[slot], last[slot] >= times[slot] - HOUR * (1 - member)])
                model.addConstrs([last[slot] >= before, last[slot] <= before + HOUR * member])
                known[members].append((member, times[slot] - before))
        return known[members]

    for place in (*capacity.tracks.values(), *capacity.turnbacks):
        if points.route_set.patterns[place.patterns[0]].direction == direction:
            model.addConstrs(gap >= max(place.gaps_s) * member for member, gap in gaps(place.patterns))
    waiting = {
        index: tuple(sorted({patterns[kind] for kind in np.flatnonzero(tables.queues[stream["queue"]] >= 0)}))
        for index, stream in enumerate(tables.streams)
        if stream["parent"] < 0
    }
    for kind in kinds:
        for weights in tables.weights[:, kind, : tables.kinds["checks"][kind]].T.tolist():
            terms = [
                (weights[index], gaps(members)) for index, members in waiting.items() if weights[index] > 1e-8
            ]
            most = HOUR * sum(weight for weight, _ in terms)
            for slot in slots if terms else ():
                load = model.qsum(weight * each[slot][1] for weight, each in terms)
                model.addConstr(load <= utilisation + most * (1 - chosen[slot][kind]))
    model.minimize(utilisation)
    if model.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    order = [max(kinds, key=lambda kind: model.val(slot[kind])) for slot in chosen]
    return legs.trains(np.column_stack([order, np.floor(np.array(model.vals(times)) + 0.4142)]))
