"""When an audit began and ended. The ledger alone decides, so a replay gives the same times."""

from datetime import datetime

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.state import State


def check_ended(state: State, check: CheckState) -> str:
    """When the last entry that its outcome rests on was written. Empty while it is open."""
    if check.entered and check.settled_by_totals:
        return str(check.entered["at"])
    if check.decided:  # a claim that the bounds settle rests on no value
        return check.decided_when or state.started_when
    if state.outcome_of(check) == "open":
        return ""
    if check.monitor.observed == check.frozen.drawable:
        return check.counted_when
    return max(check.counted_when, state.stopped_when)


def audit_ended(state: State) -> str:
    if stopping := state.guardrails:
        return min(check_ended(state, check) for check in stopping)
    if state.outcome == "open":
        return ""
    return max(check_ended(state, check) for check in state.checks if check.frozen.kind.targeted)


def moment(stamp: str) -> datetime | None:
    return datetime.fromisoformat(stamp) if stamp else None
