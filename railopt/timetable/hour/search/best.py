"""The best repeating hour that can be found for a plan: first the least overload, then the least cost."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product

from railopt import progress
from railopt.threads import thread_count
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.search.drafts import FIRMER, FOR_COST, Draft, Drafter
from railopt.timetable.hour.search.efforts import RUNGS, HourSearch, Part, phased
from railopt.timetable.hour.search.orders import IMPOSSIBLE

ROUNDING_STEPS = 3e7
ROOM = 0.003
"""What rounding to whole seconds may add to a load."""
FIRMER_FOR_COST = [weights._replace(waiting_weight=0.03) for weights in FIRMER]


def best_hour(ladder: HourSearch) -> RepeatingHour | None:
    """None if no timetable free of conflicts was found."""
    with progress.task("Timetabling", 2) as advance, ThreadPoolExecutor(min(thread_count(), 2)) as pool:
        ladder.advance(())  # here, where Ctrl-C can stop a compilation
        lightest = [draft for draft in pool.map(_lightest, ladder.parts) if draft]
        if len(lightest) < len(ladder.parts):
            return None
        hours = [ladder.hour] if ladder.advance().holds else []
        advance(1)
        ceiling = max(1.0, *(draft.utilisation for draft in lightest))
        together, fits = phased(list(pool.map(partial(_cheapest, ceiling), ladder.parts, lightest)), 1)
        if hours and (ladder.linked or not fits):
            part = ladder.joint or ladder.joined(fleet=True)
            hours.append(ladder.checked(_cheapest(1.0, part, ladder.witness, together)))
        elif ladder.linked and (safe := _lightest(part := ladder.joined(fleet=False))):
            hours.append(ladder.checked(_cheapest(max(safe.utilisation, 1.0), part, safe, together)))
    return min([ladder.checked(together), *hours], key=lambda hour: hour.rank)


def seems_possible(ladder: HourSearch) -> bool:
    """Whether a short search finds an order of the trains that is free of conflicts."""
    return all(
        any(part.after(rung).utilisation < IMPOSSIBLE / 2 for rung in range(4)) for part in ladder.parts
    )


def _lightest(part: Part) -> Draft | None:
    """A draft in whole seconds: within the limit, or else with the least overload found."""
    if part.after(len(RUNGS) - 1).holds or not part.best.possible:
        return part.witness
    drafter, floor = Drafter(), 1 - ROOM
    draft = part.best.on(part.levels.exactly(part.levels.fine(part.counts)))
    return drafter.rounded(drafter.firm(draft, floor), 1.0, ROUNDING_STEPS)


def _cheapest(ceiling: float, part: Part, safe: Draft, start: Draft | None = None) -> Draft:
    """The least cost found with no load over the ceiling. ``safe`` is in whole seconds, and keeps to it."""
    drafter, levels, counts = Drafter(part.drafter.fleet), part.levels, part.counts
    search = partial(drafter.search, weights=FOR_COST, floor=ceiling)
    key, fine = levels.key(counts), levels.fine(counts)
    start = start or search(Draft.blank(levels.plain, counts), starts=20, moves=1000, steps=4e7)
    draft = min((search(each.on(key)) for each in (start, safe)), key=lambda each: each.cost)
    draft = search(search(draft, moves=1000, steps=8e7).on(fine), moves=300, steps=3e7)
    found = [drafter.rounded(safe, ceiling, ROUNDING_STEPS / 4) or safe]
    for each, room in product((draft, safe), (0, ROOM)):
        firm = drafter.firm(each.on(levels.exactly(fine)), ceiling - room, FIRMER_FOR_COST)
        if firm.utilisation < ceiling + ROOM and (whole := drafter.rounded(firm, ceiling, ROUNDING_STEPS)):
            found.append(whole)
            if whole.utilisation < ceiling + 1e-9:
                break
    return min(found, key=lambda each: (round(each.utilisation, 9), each.cost))
