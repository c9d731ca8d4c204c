"""The best repeating hour that can be found for a plan: first the least overload, then the least cost."""

from functools import partial
from itertools import product

from railopt import progress
from railopt.model.days import TOLERANCE
from railopt.threads import side_by_side, thread_count
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.search.arrays import IN_FLEET, ON_TRACKS
from railopt.timetable.hour.search.drafts import Draft, Drafter, phased
from railopt.timetable.hour.search.efforts import LAST_LEVEL, HourSearch, Subproblem
from railopt.timetable.hour.search.orders import IMPOSSIBLE
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P


def best_hour(search: HourSearch) -> RepeatingHour | None:
    """None if no timetable free of conflicts was found."""
    with progress.task("Timetabling", 2) as advance, side_by_side(min(thread_count(), 2)) as pool:
        search.advance(())  # here, where Ctrl-C can stop a compilation
        lightest = [draft for draft in pool.map(_lightest, search.directions) if draft]
        if len(lightest) < len(search.directions):
            return None
        hours = [search.hour] if search.advance().holds else []
        advance(1)
        ceiling = max(1.0, *(draft.utilisation for draft in lightest))
        cheapest = list(pool.map(partial(_cheapest, ceiling), search.directions, lightest))
        together, fits = phased(cheapest, 1)
        found = [search.checked(together), *hours]
        if search.on_tracks and not fits:
            found.append(search.checked(phased(cheapest, 1, ON_TRACKS)[0]))
        is_sound = any(not hour.crowded for hour in found)
        if hours and (search.linked or not fits):
            both = search.joint or search.joined(IN_FLEET)
            found.append(search.checked(_cheapest(1.0, both, search.solution, together)))
        elif (search.linked or not is_sound) and (safe := _lightest(both := search.joined(search.on_tracks))):
            found.append(search.checked(_cheapest(max(safe.utilisation, 1.0), both, safe, together)))
    return min((hour for hour in found if not hour.crowded), key=lambda hour: hour.rank, default=None)


def seems_possible(search: HourSearch) -> bool:
    """Whether a short search finds an order of the trains that is free of conflicts."""
    levels = range(P.fine_from + 1)
    fits = all(any(each.after(n).utilisation < IMPOSSIBLE / 2 for n in levels) for each in search.directions)
    return fits and (not search.on_tracks or best_hour(search) is not None)


def _lightest(part: Subproblem) -> Draft | None:
    """A draft in whole seconds: within the limit, or else with the least overload found."""
    if part.after(LAST_LEVEL).holds or not part.best.possible:
        return part.solution
    drafter, draft = Drafter(), part.best.on(part.points.exactly(part.points.fine(part.counts)))
    return drafter.rounded(
        drafter.timed(draft, 1 - P.rounding_room, *P.tightening), 1.0, P.final_rounding_steps
    )


def _cheapest(ceiling: float, part: Subproblem, safe: Draft, start: Draft | None = None) -> Draft:
    """The least cost found with no load over the ceiling. ``safe`` is in whole seconds, and keeps to it."""
    drafter, points, counts = Drafter(part.drafter.fleet), part.points, part.counts
    anneal = partial(drafter.annealed, weights=P.for_cost, target=ceiling)
    key, fine, (unheld_effort, key_effort, fine_effort) = (
        points.key(counts),
        points.fine(counts),
        P.cost_efforts,
    )
    start = start or anneal(Draft.blank(points.none, counts), unheld_effort)
    draft = min(
        (drafter.timed(each.on(key), ceiling, P.for_cost) for each in (start, safe)), key=lambda d: d.cost
    )
    draft = anneal(anneal(draft, key_effort).on(fine), fine_effort)

    found = [drafter.rounded(safe, ceiling, P.final_rounding_steps / 4) or safe]
    for each, room in product((draft, safe), (0, P.rounding_room)):
        tight = drafter.timed(each.on(points.exactly(fine)), ceiling - room, *P.tightening_for_cost)
        near = tight.utilisation < ceiling + P.rounding_room
        if near and (whole := drafter.rounded(tight, ceiling, P.final_rounding_steps, P.final_patience)):
            found.append(whole)
            if whole.utilisation < ceiling + TOLERANCE:
                break
    return min(found, key=lambda each: (round(each.utilisation, 9), each.cost))
