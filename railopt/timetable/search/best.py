"""The best repeating hour that can be found for a plan: first the least overload, then the least cost."""

from railopt import progress
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.workers import pool
from railopt.threads import thread_count
from railopt.timetable.hour import RepeatingHour
from railopt.timetable.search.drafts import FIRMER, FOR_COST, Draft, Drafter
from railopt.timetable.search.ladder import RUNGS, Ladder, Part
from railopt.timetable.search.levels import Layouts

ROUNDING_STEPS = 3e7


def best_hour(scenario: Scenario, plan: Plan) -> RepeatingHour | None:
    """None if no timetable free of conflicts was found. The plan must run a train."""
    return finish(Ladder(Layouts(scenario).of(plan), plan))


def finish(ladder: Ladder) -> RepeatingHour | None:
    """The same, for a ladder that may have been climbed in part."""
    with progress.task("Timetabling", 3) as advance:
        ladder.climb(())  # here, where Ctrl-C can stop a compilation
        each = pool(thread_count()).map
        lightest = [draft for draft in each(_lightest, ladder.parts) if draft]
        if len(lightest) < len(ladder.parts):
            return None
        ladder.climb()
        advance(1)
        ceiling = max(1.0, *(draft.strain for draft in lightest))
        cheapest = list(each(lambda part, draft: _cheapest(part, draft, ceiling), ladder.parts, lightest))
        advance(1)
        together, fits = ladder.phased(cheapest, 1)
        hours = [ladder.checked(together), *([ladder.hour] if ladder.hour else [])]
        if not fits and ladder.fleet and ladder.fleet.witness:
            hours.append(ladder.checked(_cheapest(ladder.fleet, ladder.fleet.witness, 1.0)))
        elif not fits and ladder.hour:
            start = ladder.phased([part.witness for part in ladder.parts if part.witness], 10)[0]
            hours.append(ladder.checked(_cheapest(ladder.joint(), start, 1.0)))
    return min(hours, key=lambda hour: hour.rank)


def _lightest(part: Part) -> Draft | None:
    """A draft in whole seconds: within the limit, or else with the least overload found."""
    while not part.witness and part.rung < len(RUNGS):
        part.climb()
    if part.witness or not part.best.possible:
        return part.witness
    drafter = Drafter()
    draft = part.best.on(part.levels.exactly(part.best.legs))
    return drafter.rounded(drafter.firm(draft, 1.0), 1.0, ROUNDING_STEPS)


def _cheapest(part: Part, safe: Draft, ceiling: float) -> Draft:
    """The least cost found with no load over the ceiling. ``safe`` is in whole seconds, and keeps to it."""
    drafter, levels, counts = Drafter(part.drafter.fleet), part.levels, part.counts
    key, fine = levels.key(counts), levels.exactly(levels.fine(counts))
    fresh = drafter.search(
        Draft.blank(levels.plain, counts), FOR_COST, ceiling, starts=20, moves=1000, steps=4e7
    )
    starts = sorted(
        (drafter.search(d.on(key), FOR_COST, ceiling) for d in (fresh, safe)), key=lambda d: d.cost
    )
    searched = drafter.search(starts[0], FOR_COST, ceiling, moves=1000, steps=1.2e8)
    searched = drafter.search(searched.on(levels.fine(counts)), FOR_COST, ceiling, moves=300, steps=3e7)
    found = [drafter.rounded(safe, ceiling, ROUNDING_STEPS / 4)]
    for draft in (searched, safe):
        for room in (0, 0.003):  # for rounding
            firm = drafter.firm(draft.on(fine), ceiling - room, [p._replace(thrift=0.03) for p in FIRMER])
            whole = drafter.rounded(firm, ceiling, ROUNDING_STEPS)
            found.append(whole)
            if not whole or whole.strain < ceiling + 1e-9 or firm.strain > ceiling + 0.003:
                break
        if whole and whole.strain < ceiling + 1e-9:
            break
    return min((draft for draft in found if draft), key=lambda d: (round(d.strain, 9), d.cost), default=safe)
