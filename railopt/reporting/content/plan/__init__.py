"""The reports of ``optimize`` and ``evaluate`` for one period."""

from railopt.reporting.content.plan.one import Context, named_plans_output, plan_output

__all__ = ["Context", "named_plans_output", "plan_output"]
