"""Demand from matrices, long tables and fare-gate records.

A file passes through four steps: ``layout`` finds what its columns mean, ``scan`` groups its rows as text,
``cells`` reads each distinct text once and adds up a ``Tally``, and ``selection`` takes from that tally the
demand of each period.
"""

from railopt.inputs.demand.files import demand_files
from railopt.inputs.demand.reader import DemandRequest, read_demands
from railopt.inputs.demand.settings import DemandSettings
from railopt.inputs.demand.window import Window, parse_window

__all__ = ["DemandRequest", "DemandSettings", "Window", "demand_files", "parse_window", "read_demands"]
