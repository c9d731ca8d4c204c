"""The paper's corridor as a network: two lines end to end, four routes, and its own rules as their data."""

from railopt.model.network import Network
from railopt.model.service import Route

LINES = ("suburban", "urban")
ROUTES = ("suburban", "urban", "suburban_through", "urban_through")
"""The paper's routes 1 to 4."""


def corridor_routes(network: Network, junction: int, end_to_end: bool, formations: int) -> tuple[Route, ...]:
    """The four routes, with no operating rules yet. Their candidate ends are equations (46)-(48).

    Only the through routes' turnbacks have a limit on their headway: equations (44) and (45).
    """
    last, every = len(network.stations) - 1, (True,) * formations
    able = [s for s in range(1, last) if network.stations[s].turnback]
    if end_to_end:
        able = [0, *able, last]
    below, above = tuple(s for s in able if s < junction), tuple(s for s in able if s > junction)

    def local(line: int, start: int, end: int) -> Route:
        name, label, free = ROUTES[line], f"{LINES[line]} local", frozenset({start, end})
        return Route(name, label, line, (start,), (end,), free, every, end_keys=(None, None))

    def through(line: int, starts: tuple[int, ...], ends: tuple[int, ...], home: int) -> Route:
        keys = ("turnback", None) if line else (None, "turnback")
        name, label = ROUTES[2 + line], f"{LINES[line]} through"
        return Route(name, label, line, starts, ends, frozenset({home}), every, end_keys=keys, through=True)

    local_routes = local(0, 0, junction), local(1, junction, last)
    return *local_routes, through(0, (0,), above, 0), through(1, below, (last,), last)
