"""The best plan that holds in a timetable.

``listing`` and ``walk`` bring plans that keep the hourly rules, ``trials`` proves or searches each one's
timetable, and ``search`` shares the effort among them.
"""
