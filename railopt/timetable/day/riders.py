"""Who rides which train of a day.

A rider takes the journey with the least arrival time, plus a penalty for each change, and never leaves the
trip's path. In a tie they board the earlier train, and stay aboard. A train at its ``crush_load`` leaves
the rest behind, and they choose again. With ``shift_weight``, riders also choose when to leave, and come as
their train is due.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.network import DOWN, UP, Network
from railopt.model.plan import Ints
from railopt.timetable.day.arrivals import on_days
from railopt.timetable.day.scan import CALL, Catchments, Loads, Tracks, choose, load
from railopt.timetable.day.timetable import DAYS_MET, DayTimetable
from railopt.timetable.trains import HOUR, Timetable

_APART_S = 1e8
"""Longer than any timetable, so that all tracks' departures can stand on one clock."""


@dataclass(frozen=True, eq=False)
class DayRidership:
    aboard: Floats
    """On leaving, for each call of each train in turn."""
    refused: Floats
    firsts: Ints
    """By train, and once more for the end: where its calls begin."""
    places: Floats
    limits: Floats
    """By train: its places, and the share of them that it may fill."""
    trips: float
    unserved: Floats
    """By the station where they find no train."""
    passenger_cost: float
    mean_wait_min: float
    mean_lost_min: float
    """The passenger cost, in minutes a rider."""

    @cached_property
    def riders(self) -> list[Floats]:
        """By train and call."""
        return np.split(self.aboard, self.firsts[1:-1])

    @cached_property
    def peak_loads(self) -> Floats:
        """By train."""
        return np.asarray(np.maximum.reduceat(self.aboard, self.firsts[:-1]) / self.places)

    @property
    def utilisation(self) -> float:
        """The greatest load over its limit."""
        return float((self.peak_loads / self.limits).max())


class DayRiders:
    """The choices of a day's riders, with which any flows of them can be put on its trains."""

    def __init__(self, day: DayTimetable, flows: Array) -> None:
        """``flows`` are the mean day's, so they have every destination that a real day has."""
        self.day, trains = day, day.as_ridden.trains
        scenarios = [day.scenario_of(train) for train in trains]
        lines = [scenario.owner(train.route) for scenario, train in zip(scenarios, trains, strict=True)]
        self.places = np.array([line.places[t.formation] for line, t in zip(lines, trains, strict=True)])
        self._limits = np.array([line.max_load for line in lines])
        self.crush = self.places * [line.crush_load or np.inf for line in lines]
        self.value_of_time = np.array([scenario.value_of_time for scenario in scenarios])
        self._firsts = np.cumsum([0, *(len(train.calls) for train in trains)])
        self.tracks = _tracks(day.as_ridden)
        self.met = tracks = _tracks(day.as_met) if day.repeats else self.tracks
        """What the scans read: where the day repeats, the day before and the day after too."""

        order = np.argsort(flows["destination"], kind="stable")
        choices = np.zeros((len(day.network.stations), len(tracks.departures)), dtype=np.uint8)
        values, catches = np.empty((2, len(tracks.departures))), np.full((len(tracks.calls), 2), -1)
        by_flow = np.zeros((len(flows), 2))
        weight = day.scenario.day.shift_weight or 0.0
        self.catchments = Catchments(np.zeros(choices.shape) if weight else tracks.departures_s[None], weight)
        choose(tracks, flows[order], choices, self.catchments, values, catches, by_flow)
        self.choices = np.ascontiguousarray(choices.T)
        self.served, self.lost_s = by_flow[np.argsort(order)].T
        """By flow: the riders who have a journey, and the time that they lose if nobody is left behind."""

    @property
    def leaves_behind(self) -> bool:
        """Whether any train has a ``crush_load``."""
        return bool(np.isfinite(self.crush).any())

    def gaps_s(self, flows: Array) -> Floats:
        """By flow, at its middle: the time between two departures from its origin. Infinite outside them."""
        calls = self.met.calls[self.met.departures]
        calls = calls[calls["picks_up"]]
        track = self.tracks.towards[flows["destination"], flows["origin"]]
        clock = calls["leaves_by"] * _APART_S + calls["departure_s"]
        after = clock.searchsorted(track * _APART_S + (flows["from_s"] + flows["until_s"]) / 2)
        gaps_s = np.diff(clock, prepend=-np.inf, append=np.inf)[after]
        return np.where(gaps_s > _APART_S / 2, np.inf, gaps_s)

    def ride(self, flows: Array, crush: bool = True) -> DayRidership:
        """Without ``crush``, nobody is left behind."""
        by_call, by_train, unserved = self._load(flows, crush)
        if self.day.repeats and crush and self.leaves_behind:
            # One day's riders take places from the next day's, so all ride, and the middle day counts.
            by_call, by_train, _ = self._load(on_days(flows, DAYS_MET), crush)
            by_call, by_train = by_call[[DAYS_MET.index(0)]], by_train[[DAYS_MET.index(0)]]
        by_call, by_train = by_call.sum(axis=0), by_train.sum(axis=0)
        trips, lost_s, waited_s = by_train.sum(axis=0).tolist()
        return DayRidership(
            aboard=by_call[:, 0],
            refused=by_call[:, 1],
            firsts=self._firsts,
            places=self.places,
            limits=self._limits,
            trips=trips,
            unserved=unserved,
            passenger_cost=float((self.value_of_time * by_train[:, 1]).sum()) / HOUR,
            mean_wait_min=waited_s / 60 / trips if trips else 0.0,
            mean_lost_min=lost_s / 60 / trips if trips else 0.0,
        )

    def _load(self, flows: Array, crush: bool) -> tuple[Floats, Floats, Floats]:
        """The forward scan's figures by call and by train, each by day met first; and the unserved."""
        tracks, stations = self.met, len(self.day.network.stations)
        calls, days = tracks.calls, len(DAYS_MET) if self.day.repeats else 1
        calls["places"] = np.tile(self.crush, days)[calls["train"]] if crush else np.inf
        by_track, flow_firsts = _sorted_by(
            tracks.towards[flows["destination"], flows["origin"]], len(tracks.starts)
        )
        arriving = np.flatnonzero(calls["came_by"] >= 0)
        by_station, arrival_firsts = _sorted_by(calls["station"][arriving], stations)
        found = Loads(
            by_call=np.zeros((len(calls), 2)),
            by_train=np.zeros((days * len(self.places), 3)),
            unserved=np.zeros(stations),
            aboard=np.zeros((days * len(self.places), stations, 3)),
            queue=np.zeros((np.diff(tracks.firsts).max() + 1, stations, 3)),
            destinations=np.zeros(stations, dtype=np.int64),
        )
        flows, arrivals = flows[by_track], arriving[by_station]
        load(tracks, self.choices, self.catchments, flows, flow_firsts, arrivals, arrival_firsts, found)
        return found.by_call.reshape(days, -1, 2), found.by_train.reshape(days, -1, 3), found.unserved


def tracks_towards(network: Network) -> tuple[Array, Ints, Ints]:
    """By track and station, whether it lies beyond; each track's start; and by destination and station, the
    track to take.
    """
    leads_to = np.stack([network.beyond, ~network.beyond], axis=1).reshape(-1, len(network.stations))
    sections = range(len(network.sections))
    starts = np.array([network.section_ends(e, way)[0] for e in sections for way in (UP, DOWN)])
    towards = np.full((len(network.stations),) * 2, -1)
    track, destination = np.nonzero(leads_to)
    towards[destination, starts[track]] = track
    return leads_to, starts, towards


def _tracks(day: Timetable) -> Tracks:
    firsts = np.cumsum([0, *(len(train.calls) for train in day.trains)])
    leads_to, starts, towards = tracks_towards(day.network)
    calls, train = np.empty(firsts[-1], CALL), np.repeat(np.arange(len(day.trains)), np.diff(firsts))
    figures = (figure for each in day.trains for call in each.calls for figure in call)
    station, arrival_s, departure_s = np.fromiter(figures, np.int64, 3 * len(calls)).reshape(-1, 3).T
    period = np.array([each.period for each in day.trains])[train]
    calls["train"], calls["station"] = train, station
    calls["arrival_s"], calls["departure_s"] = arrival_s, departure_s
    calls["ready_s"] = arrival_s + np.array([60 * s.transfer_walk_min for s in day.scenarios])[period]
    calls["penalty_s"] = np.array([60 * s.day.change_penalty_min for s in day.scenarios])[period]
    calls["picks_up"] = calls["sets_down"] = True
    for first, each in zip(firsts.tolist(), day.trains, strict=False):
        if each.empty or each.sets_down_only or each.picks_up_only:
            own = calls[first : first + len(each.calls)]
            own["picks_up"] = [each.picks_up(call.station) for call in each.calls]
            own["sets_down"] = [each.sets_down(call.station) for call in each.calls]
    calls["leaves_by"] = towards[np.roll(station, -1), station]
    calls["came_by"] = towards[np.roll(station, 1), station] ^ 1
    calls["leaves_by"][firsts[1:] - 1] = calls["came_by"][firsts[:-1]] = -1
    leaving = np.flatnonzero(calls["leaves_by"] >= 0)
    leaving = leaving[np.argsort(departure_s[leaving], kind="stable")]
    order, track_firsts = _sorted_by(calls["leaves_by"][leaving], len(starts))
    calls["departure"] = -1
    calls["departure"][leaving[order]] = np.arange(len(leaving))
    in_order = np.argsort(-leads_to.sum(axis=1), kind="stable")
    departures_s = departure_s[leaving[order]].astype(np.float64)
    return Tracks(calls, leaving[order], departures_s, track_firsts, in_order, starts, leads_to, towards)


def _sorted_by(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """The order that sorts some keys, and where each of so many values then begins."""
    order = np.argsort(keys, kind="stable")
    return order, keys[order].searchsorted(np.arange(count + 1))
