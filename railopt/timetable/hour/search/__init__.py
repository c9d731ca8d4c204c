"""The search for a repeating hour.

Every train takes the same time between two stations, so on a clock that is set back by that time at each
station a train stands still, and moves only when it is held. A train is thus one number for each *leg*
between the stations where it may be held, and a timetable is a few numbers on a circle.

For one order of trains round that circle, every rule is a least difference of two numbers, loads are
linear in them, and waiting is quadratic. So the work is in three compiled steps:

1. ``orders`` anneals the order of the trains, with the ``moves``;
2. ``timing`` finds the best times for each order, by Newton's method, from the ``rows`` that it makes;
3. ``seconds`` brings the best of them to whole seconds.

``legs`` makes their tables and ``drafts`` calls them. ``efforts`` looks for a timetable within the limit,
and ``best`` then lowers its cost. All tuning is in ``parameters``.
"""
