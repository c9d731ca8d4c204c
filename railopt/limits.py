"""The largest inputs that railopt accepts. All lie well above real use; docs/scenario.md lists them."""

MAX_STATIONS = 1_000
MAX_TRAINS_PER_HOUR = 120
MAX_CARS_PER_TRAIN = 100
MAX_CARS_AVAILABLE = 1_000_000
MAX_TRAINSETS = 3_000
MAX_LOAD = 100
MAX_FIGURE = 1e12
"""Any cost, distance, time or count of trips."""
MAX_NAME_LENGTH = 200
MAX_TURNBACK_SECTIONS = 4_000_000
"""Pairs of turnbacks times sections, which sets the size of the solvers' tables."""
MAX_POPULATION = 10_000
MAX_ITERATIONS = 1_000_000
MAX_NEIGHBOURS = 10_000
MAX_SEED = 2**63 - 1
MAX_NAMED_PLANS = 1_000
MAX_RUNS = 1_000
MAX_PERIODS = 96
MAX_DAILY_CELLS = 20_000_000
"""Days times hours times pairs of stations, in one period's demand by day."""
MAX_TOML_BYTES = 20_000_000
MAX_TOML_DEPTH = 20
MAX_LINES = 24
MAX_ROUTES = 24
MAX_CHOICES = 20_000
"""Pairs of candidate ends, over all routes."""
MAX_TIMETABLE_TRAINS = 600
"""In a repeating hour, both ways. docs/timetable.md lists the limits on timetables."""
MAX_TIMETABLE_CALLS = 60_000
MAX_TIMETABLE_CYCLE_HOURS = 100
MAX_TIMETABLE_LOADS = 40_000_000
MAX_DAY_CALLS = 500_000
"""Calls at stations in a day's timetable. Stations that a train passes count too."""
MAX_DAY_CHOICES = 200_000_000
"""Its calls times the stations: a byte each, for what a rider does there. docs/replay.md lists both."""
MAX_DAY_ZONES = 60
MAX_PLANNED_TRAINS = 3_000
"""For a day that is planned at once: zones between key stations, and its first draft's trains."""
MAX_TIMING_POINTS = 64
"""Its key stations, and those at or beside a pass or a hold. Memory grows with their square."""
MAX_SIMULATED_DAYS = 10_000
MAX_GIVEN_DELAYS = 1_000
MAX_DOORS = 1_000
MAX_RECOVERY = 0.5
"""Of a running time. Any more is a percentage typed for a share. docs/delays.md lists these four."""
MAX_FEED_BYTES = 4_000_000_000
"""The tables read from a GTFS feed, unpacked. docs/gtfs.md lists the limits on feeds."""
MAX_FEED_ROWS = 10_000_000
"""Rows of one table that concern the routes and the day chosen."""
MAX_FEED_PATTERNS = 2_000
