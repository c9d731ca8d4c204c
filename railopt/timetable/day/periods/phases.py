"""How late to run each period's hour, so that it meets the next well.

Running a whole hour later changes none of its gaps, loads or layovers. It does decide which trains are the
first and last of the period, so a join's cost depends on just the two phases that meet there, and dynamic
programming finds the best of a grid. Costs are in seconds that trains would have to move.
"""

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.periods.crowding import join_overloads
from railopt.timetable.day.periods.gaps import LONGEST_JOIN
from railopt.timetable.day.periods.parameters import JOINING
from railopt.timetable.day.periods.templates import Copies, Gate, Templates, joined
from railopt.timetable.trains import DAY, HOUR


def choose_phases(templates: Templates) -> list[int]:
    count, round_s = len(templates.services), templates.round_s
    phases = np.arange(0, HOUR, -(-JOINING.phase_step_s // round_s) * round_s)
    laid = [[templates.laid(period, phase) for phase in phases.tolist()] for period in range(count)]
    alone = [np.array([_count_cost(templates, p, copies) for copies in laid[p]]) for p in range(count)]
    alone = [costs + 1e-4 * np.minimum(phases, HOUR - phases) for costs in alone]  # ties keep the clock
    joins = [_join_costs(templates, period, phases) for period in range(count)]

    best, steps = alone[0], []
    for join, own in zip(joins, alone[1:], strict=False):
        through = best[:, None] + join
        steps.append(through.argmin(axis=0))
        best = through.min(axis=0) + own
    chosen = [int(best.argmin())]
    for step in reversed(steps):
        chosen.insert(0, int(step[chosen[0]]))

    # Trainsets, and the join to the next day, depend on more than two neighbours: try one period at a time.
    for period in [*range(count)] * 2:
        sides = joins[period - 1][chosen[period - 1]] + joins[period][:, chosen[(period + 1) % count]]
        costs = alone[period] + (sides if count > 1 else joins[0].diagonal())
        others = [laid[other][chosen[other]] for other in range(count) if other != period]
        tried = [chosen[period], *np.argsort(costs, kind="stable")[: JOINING.phases_tried_for_sets].tolist()]
        days = [joined([*others, laid[period][phase]]) for phase in tried]
        totals = costs[tried] + JOINING.trainset_cost * np.array(list(map(templates.trainsets, days)))
        chosen[period] = tried[int(totals.argmin())]
    return [int(phases[phase]) for phase in chosen]


def _count_cost(templates: Templates, period: int, copies: Copies) -> float:
    """Only a period with a part of an hour has any."""
    surplus = np.abs(templates.surplus(copies)[np.unique(templates.flow[templates.period == period])])
    pools, ends = 2 * len(templates.trains), templates.ends
    begun, ended = (
        np.bincount(at[copies.templates], minlength=pools) for at in (ends.first_pool, ends.last_pool)
    )
    beyond_one = np.ceil(np.maximum(surplus - 1 - 1e-9, 0))
    unbalanced = np.abs(begun - ended).sum() / 2
    return float(
        JOINING.miscount_cost * beyond_one.sum() + surplus.sum() + JOINING.unbalanced_cost * unbalanced
    )


def _join_costs(templates: Templates, before: int, phases: Ints) -> Floats:
    """By the phase of a period and of the next. After the day's last comes the next day's first."""
    after = (before + 1) % len(templates.services)
    end_s, start_s = templates.services[before].end_s, templates.services[after].start_s
    rest = (start_s - end_s) % DAY
    ago = (end_s - 1 - templates.passes[:, None] - phases) % HOUR + 1
    ahead = (templates.passes[:, None] + phases - start_s) % HOUR + rest

    def spare(gate: Gate) -> Floats | None:
        """The time from the last train before the join to the first after it, less the margin."""
        last, first = (templates.period[gate.templates] == period for period in (before, after))
        if not (last.any() and first.any()):
            return None
        tail = (ago[gate.templates[last]] - gate.clears[last, None]).min(axis=0)
        head = (ahead[gate.templates[first]] + gate.enters[first, None]).min(axis=0)
        return np.asarray(tail[:, None] + (head - gate.margin[last | first].max()), dtype=np.float64)

    short, long, too_long = np.zeros((3, 2, len(phases), len(phases)))  # the worst in each direction
    for gate in templates.gates if rest < HOUR else ():
        if (time := spare(gate)) is not None:
            way = templates.direction[gate.templates[0]]
            np.maximum(short[way], -time, out=short[way])
    for stream in templates.streams if rest == 0 else ():
        if (time := spare(stream)) is not None:
            way = templates.direction[stream.templates[0]]
            longer = stream.margin[np.isin(templates.period[stream.templates], (before, after))].max()
            np.maximum(long[way], time, out=long[way])
            np.maximum(too_long[way], time - (LONGEST_JOIN - 1) * longer, out=too_long[way])
    for gate in templates.limited if rest == 0 else ():
        if (time := spare(gate)) is not None:
            way, margins = (
                templates.direction[gate.templates[0]],
                gate.margin[np.isin(templates.period[gate.templates], (before, after))],
            )
            np.maximum(too_long[way], time + np.ptp(margins), out=too_long[way])
    costs = short + JOINING.long_gap_cost * long + JOINING.too_long_gap_cost * too_long
    costs = (costs + JOINING.retiming_cost * (short + too_long > 0)).sum(axis=0)
    if rest == 0:
        costs += JOINING.overload_cost * join_overloads(templates, before, after, ago, ahead)
    return np.asarray(costs)
