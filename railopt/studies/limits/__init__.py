"""The limits in a planner's words: each check, those that plainly clash, and why no plan is feasible."""
