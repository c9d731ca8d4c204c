"""Demand from matrices, long tables and fare-gate records.

A file passes through three steps, a folder each: ``layout`` recognises what its columns mean, ``scan`` adds
up its rows as ``TripCounts``, and ``select`` takes each period's demand from those. ``reader`` runs them.
"""

from railopt.inputs.demand.reader import read_demands
from railopt.inputs.demand.request import DemandRequest
from railopt.inputs.demand.settings import DemandSettings
from railopt.inputs.demand.sources import demand_files
from railopt.inputs.values.window import Window, parse_window

__all__ = ["DemandRequest", "DemandSettings", "Window", "demand_files", "parse_window", "read_demands"]
