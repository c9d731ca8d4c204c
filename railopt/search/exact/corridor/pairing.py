"""Lower bounds for one candidate of a side against every candidate of the other, in vectorised loops."""

from railopt.compiled import Record, inlined, inner
from railopt.search.evaluator.fitness import weighted
from railopt.search.evaluator.loads import inverse, section_balance
from railopt.search.exact.corridor.sides import padded


@inlined
def outbound(terms: Record, i: int, share: float) -> float:
    return float(terms[1, i] + share * (terms[2, i] + share * terms[3, i]))


@inner
def pair_network_balance(one: Record, i: int, other: Record) -> None:
    """Z4, exactly."""
    for j in range(padded(other)):
        per_cell = inverse(one.cells[i] + other.cells[j])
        there = one.loads[0, i] + other.loads[1, j] + one.share[i] * other.loads[2, j]
        back = other.loads[0, j] + one.loads[1, i] + other.share[j] * one.loads[2, i]
        squares = one.squares[0, i] + outbound(other.squares, j, one.share[i])
        squares += other.squares[0, j] + outbound(one.squares, i, other.share[j])
        other.z4[j] = (squares - (there**2 + back**2) * per_cell) * per_cell


@inlined
def one_direction(spec: Record, source: Record, i: int, sink: Record, j: int) -> float:
    share = source.share[i]
    worst = max(source.worst[0, i], sink.worst[4, j], outbound(sink.worst, j, share))
    return section_balance(spec.relative, source.variances[0, i] + outbound(sink.variances, j, share), worst)


@inner
def pair_section_balance(spec: Record, one: Record, i: int, other: Record) -> None:
    """Z3: its sums are exact, and what they are divided by is never too small."""
    for j in range(padded(other)):
        other.z3[j] = one_direction(spec, one, i, other, j) + one_direction(spec, other, j, one, i)


@inlined
def accepts(side: Record, i: int, share: float) -> bool:
    """Whether a candidate's trains are within their limits at the other side's share."""
    return bool((side.share_range[0, i] <= share + 1e-9) & (share <= side.share_range[1, i] + 1e-9))


@inlined
def loads_fit(one: Record, i: int, other: Record, j: int) -> bool:
    return accepts(one, i, other.share[j]) & accepts(other, j, one.share[i])


@inner
def any_below(goal: Record, one: Record, i: int, other: Record, ceiling: float) -> bool:
    """Whether any pairing's aim comes under a ceiling. Most rows fail this, and need no closer look."""
    hits = 0
    for j in range(padded(other)):
        z3, z4 = max(other.z3[j], goal.floors[2]), max(other.z4[j], goal.floors[3])
        hits += weighted(goal.aim, one.z1[i] + other.z1[j], one.z2[i] + other.z2[j], z3, z4) <= ceiling
    return hits > 0
