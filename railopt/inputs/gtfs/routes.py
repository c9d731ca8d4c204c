"""The feed's routes, and the ones that a user has asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.values.names import name_key, one_line

RAIL = {0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), *range(1400, 1500)}
"""The standard's route types, and the extended ones, for what runs on track."""


@dataclass(frozen=True)
class FeedRoute:
    id: str
    short_name: str
    long_name: str
    agency_id: str
    route_type: int | None

    @property
    def name(self) -> str:
        return one_line(self.short_name or self.long_name or self.id)

    @property
    def name_and_id(self) -> str:
        return self.name if self.name == self.id else f"{self.name} (id {self.id})"

    @property
    def is_rail(self) -> bool:
        return self.route_type in RAIL


def read_routes(feed: Feed) -> list[FeedRoute]:
    columns = ("route_short_name", "route_long_name", "agency_id", "route_type")
    rows = feed.unique_by("routes.txt", feed.table("routes.txt", ["route_id"], columns), "route_id")
    if rows.is_empty():
        raise feed.error("routes.txt", "there is no route in it")
    return [
        FeedRoute(id, short, long, agency, int(kind) if re.fullmatch("[0-9]{1,4}", kind) else None)
        for id, short, long, agency, kind in rows.select("route_id", *columns).iter_rows()
    ]


def choose_routes(feed: Feed, routes: Sequence[FeedRoute], wanted: Sequence[str]) -> list[FeedRoute]:
    """The routes with these ids, short names or long names, in the order asked for."""
    chosen: list[FeedRoute] = []
    problems = []
    for text in wanted:
        found = _matching(routes, text)
        if not found:
            names = [name for r in routes for name in (r.id, r.short_name, r.long_name) if name]
            close = nearest(text, names) or [name for name in names if name_key(text) in name_key(name)]
            cure = f"Did you mean {close[0]!r}? " if close else ""
            cure += "Leave out --route to list the rail routes."
            problems.append(Problem(feed.file("routes.txt"), "--route", f"there is no route {text!r}", cure))
        elif len({route.agency_id for route in found}) > 1:
            cause = f"routes of several agencies are called {text!r}"
            cure = f"Give the id of one: {', '.join(route.id for route in found[:12])}."
            problems.append(Problem(feed.file("routes.txt"), "--route", cause, cure))
        chosen += found
    if problems:
        raise InputError(*problems)
    return list(dict.fromkeys(chosen))


def _matching(routes: Sequence[FeedRoute], text: str) -> list[FeedRoute]:
    """Rail comes first, as a bus may have a line's name for its id. One name may cover several routes."""
    key = name_key(text)
    for among in ([route for route in routes if route.is_rail], routes):
        for found in (
            [route for route in among if route.id == text.strip()],
            [route for route in among if key and name_key(route.short_name) == key],
            [route for route in among if key and name_key(route.long_name) == key],
            [route for route in among if name_key(route.id) == key],
        ):
            if found:
                return found
    return []
