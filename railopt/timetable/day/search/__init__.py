"""The search for a whole day: simulated annealing over every train, and the sets in each depot.

docs/methods/day.md has the method. ``run.anneal_day`` is the way in.
"""
