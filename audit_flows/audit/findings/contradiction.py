"""Later values that speak against a verdict."""

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.findings.uncounted import Uncounted
from audit_flows.figures.formatting import count, rounded
from audit_flows.figures.result_fields import Findings
from audit_flows.stats.engine.monitor import Monitor

_REMEDY = "Do not act on it: record any pending values, and draw more past the verdict."


def contradiction(check: CheckState, uncounted: Uncounted) -> Findings:
    """The verdict stands, since it was reached by the rules. But it may be one of the few wrong."""
    verdict = check.monitor.verdict
    if not verdict or verdict.outcome == "estimated" or check.monitor.certain:
        return {}
    if check.settled_by_totals:
        return {}
    later = uncounted.counted() or check.monitor
    overruled = not later.verdict or later.verdict.outcome != verdict.outcome
    if not (overruled or later.contradicted):
        return {}
    values = f"With the {count(later.observed - verdict.at)} after item {count(verdict.at)}"
    doubt = f"{values}, the values speak against the verdict{_estimate_words(check, later)}."
    return {"contradicted": True, "doubts": [f"{doubt} {_REMEDY}"]}


def _estimate_words(check: CheckState, later: Monitor) -> str:
    frozen, kind = check.frozen, check.frozen.kind
    if kind.labels or kind.claim is None:
        return ""
    in_percent = kind.words.tick(1).endswith("%")  # as the verdict and the chart show the figure
    scale, unit = (100, "%") if in_percent else (1, "")
    estimate = scale * later.unclipped[0]
    thresholds = [scale * it.threshold for it in frozen.question.answers[0]]
    shown = rounded(estimate, abs(estimate), None, [*thresholds, *(-it for it in thresholds)])
    return f": they put {kind.subject(frozen, None).name} at {shown}{unit}"
