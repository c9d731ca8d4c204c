"""What no timetable can do, in any order and wherever its trains are held. Only these prove anything.

They rest on two facts. No train overtakes another. And the gap between two trains at one place
differs from their gap at another by at most ``max_hold_s``, as it changes only while one of them is held.
"""
