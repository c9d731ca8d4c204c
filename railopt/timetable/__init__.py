"""Trains with times.

``trains`` says what a timetable is, ``needs`` what its trains need of the track, ``checker`` whether it keeps
the rules, and ``circulation`` which sets work it. Those serve the repeating ``hour`` and the ``day`` alike.
"""
