"""A plan's repeating hour, and in a planner's words whether the plan holds in it."""

from railopt.studies.hour.outcome import Timetabling, plan_holds, timetable_plan

__all__ = ["Timetabling", "plan_holds", "timetable_plan"]
