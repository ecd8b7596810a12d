"""What a result says of a control group, beside the effect."""

from typing import Any

from audit_flows.audit.check_state import CheckState
from audit_flows.results.fields import ArmResult, Interval


def arm_fields(check: CheckState, effect: Interval) -> dict[str, Any]:
    if not check.frozen.question.control:
        return {}
    start = {"arms": [[0, 0, 0]] * 2, "enrolled": check.frozen.question.bounds}
    saved = check.statistics.get("enrolled", start)
    arms = {
        name: ArmResult(count=count, missing=count - found, mean=total / found if found else None)
        for name, (count, found, total) in zip(("treated", "control"), saved["arms"], strict=True)
    }
    lower, upper = saved["enrolled"]
    estimate = None if effect.estimate is None else min(max(effect.estimate, lower), upper)
    return {"arms": arms, "enrolled_effect": Interval(estimate=estimate, lower=lower, upper=upper)}
