"""What a count that was entered as totals makes of a check's result."""

from datetime import datetime

from audit_flows.audit.check_state import CheckState
from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import EnteredCount
from audit_flows.kinds.totals_rule import TotalsRule
from audit_flows.results.result import AuditResult

_REMEDY = (
    "Check the count against the tally sheets, and enter it again with a reason: corrected, or "
    "unchanged if it is right."
)


def with_entered_count(check: CheckState, sample: AuditResult) -> AuditResult:
    """`sample` is the result without the count. Doubts follow the sample as it now stands."""
    rule, entered = check.frozen.kind.totals_rule(check.frozen), check.entered
    assert entered is not None
    assert isinstance(rule, TotalsRule)
    totals, holds = entered["totals"], entered["holds"]
    shown = EnteredCount(
        who=entered["who"],
        at=datetime.fromisoformat(entered["at"]),
        totals=rule.words(totals),
        settles=holds is not None,
        rechecked=entered["rechecked"],
    )
    found = {"entered_count": shown, "doubts": sample.doubts, **rule.findings(totals, sample)}
    signs = rule.suspicions(totals, check.tallies, sample)
    if holds is not None:
        found |= {
            "outcome": check.outcome(can_go_on=True),
            "certain": True,
            "p_value": float(not holds),
            "contradicted": False,
            **dict.fromkeys(("decided_at", "e_value")),
        }
        if (verdict := check.monitor.verdict) and verdict.outcome != found["outcome"]:
            signs.append(
                f"The hand count overrules the sample's verdict of item {count(verdict.at)} "
                f"({verdict.outcome})."
            )
    if conflict := rule.conflict(totals, check.tallies):
        found["doubts"] = [*found["doubts"], f"{conflict} Correct the one that is wrong."]
    if signs and shown.rechecked:
        found["notes"] = [*found["notes"], *signs, "It was checked, and entered again unchanged."]
    elif signs:
        found["doubts"] = [*found["doubts"], " ".join([*signs, _REMEDY])]
    return sample.model_copy(update=found)
