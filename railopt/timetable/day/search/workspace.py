"""The arrays that one annealing writes to. Compiled code allocates nothing."""

import numpy as np

from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.journeys import NO_JOURNEY
from railopt.timetable.day.search.model import DayModel

SPARE_SLOTS = 200
"""A day has room for twice the trains that it starts with, and so many more."""
TRAINS_A_PART = 20
"""Noting a pool takes as long as finding a few sets, so a part should have some starts at each place."""


def new_search(model: DayModel, tables: a.Tables, given: a.Given, riders: a.Riders, trains: int) -> a.Search:
    slots, zones = min(2 * trains + SPARE_SLOTS, a.SLOTS), len(tables.zones)
    places, parts = len(tables.places), 2 + trains // TRAINS_A_PART

    def day(judged: bool) -> a.Day:
        rows = slots if judged else 0
        return a.Day(
            trains=np.array([(a.NONE, 0, a.NONE)] * slots, a.TRAIN),
            stops=np.zeros((slots, len(tables.points)), a.STOP),
            passes=np.zeros((len(model.stoppings), len(tables.points)), dtype=np.int64),
            sets=np.zeros((len(tables.places), len(tables.stocks)), dtype=np.int64),
            totals=np.zeros(1, a.TOTALS),
            uses=np.zeros((len(tables.resources), rows + 2), a.USE),
            sizes=np.zeros(len(tables.resources), dtype=np.int64),
            journeys=np.full((rows, len(riders.classes)), NO_JOURNEY, a.JOURNEY),
            gaps=np.zeros((rows, zones), a.GAP),
            turns=np.zeros(places, a.TURNS),
            pools=np.zeros((places, parts), a.POOL),
            stands=np.zeros(
                (places, parts, len(tables.stocks) + tables.places["tracks"].max()), dtype=np.int64
            ),
        )

    work = a.Work(
        notes=np.zeros(slots, a.NOTE),
        loads=np.zeros((slots, 0)),
        troubled=np.zeros(slots, dtype=np.int64),
        runs=np.zeros(len(given.trains), dtype=np.int64),
        edited=np.zeros(slots, dtype=np.int64),
        queues=np.zeros(len(tables.resources), a.QUEUE),
        marks=np.zeros((zones, slots), dtype=np.uint8),
        marked=np.zeros(zones * slots, a.DEPARTURE),
        spans=np.zeros(zones * slots, a.SPAN),
        new_loads=np.zeros((slots, 0)),
        loaded=np.zeros(slots, dtype=np.int64),
        families=np.zeros(slots, dtype=np.int64),
        series_seen=np.zeros((*tables.hourly_rules.shape, places, 2), dtype=np.int64),
        surplus=np.zeros((places, len(tables.stocks)), dtype=np.int64),
        probe=np.zeros(1, a.USE),
        links=np.zeros(2 * slots, a.LINK),
    )
    search = a.Search(np.zeros(1, a.STATE), tables, given, riders, day(True), day(True), day(False), work)
    return with_riders(search, riders)


def with_riders(search: a.Search, riders: a.Riders) -> a.Search:
    """For another list of watches."""
    loads, new_loads = np.zeros((2, len(search.work.notes), len(riders.shares)))
    return search._replace(riders=riders, work=search.work._replace(loads=loads, new_loads=new_loads))


def clear(search: a.Search) -> None:
    """Leaves only the trial's choices, from which the kernel works all else out afresh."""
    for day in (search.now, search.trial):
        day.totals[:] = day.sizes[:] = day.gaps[:] = day.turns[:] = day.pools[:] = 0
        day.pools["looked_s"] = a.NEVER
        day.totals["passenger_cost"] = -search.riders.clock["plain_cost"]
        for sentinel, time_s in ((a.FIRST, -a.NEVER), (a.LAST, a.NEVER)):
            day.uses[:, sentinel] = 0
            day.uses["key"][:, sentinel], day.uses["end_s"][:, sentinel] = time_s * a.SLOTS + sentinel, time_s
        day.gaps["next_s"][a.LAST] = a.NEVER
    search.now.trains["kind"] = search.now.trains["given"] = a.NONE
    search.now.sets[:] = search.work.runs[:] = 0
    search.state["trains"] = search.state["kept"] = search.state["frozen"] = 0
    notes, queues = search.work.notes, search.work.queues
    notes[:] = queues[:] = search.work.loads[:] = 0
    notes["before"] = notes["after"] = a.NONE
    queues["shortest_s"] = queues["first_moved"] = queues["first_marked_s"] = a.NEVER
    queues["last_marked_s"] = -a.NEVER
