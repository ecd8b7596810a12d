"""Saying which checks came after values were seen, and what that means for their results."""

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.lateness import fields_of
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.tables.table import listing


def later_notes(frozen: FrozenPlan) -> list[str]:
    if not (late := _late(frozen)):
        return []
    audits = [it.name for it in frozen.earlier.direct if it.had_values]
    claims = any(it.kind.claim for it in late)
    what = "The claim" if claims else "The question"
    if frozen.plan.checks:
        what = f"The check{'s' * (len(late) > 1)} {listing([it.kind.name for it in late], 5)}"
    free = "threshold, width or sample size" if claims else "width or sample size"
    sides = " If the direction of a claim was, the risk is up to twice as high." * claims
    note = (
        f"{what} came later, after values were seen in {listing(audits, 5)}. The risk holds for "
        f"any {free}, however it was chosen. It does not hold if the items, groups, "
        f"figure, bounds or alpha were picked to suit those values.{sides}"
    )
    return [note, *unused_notes(frozen)]


def unused_notes(frozen: FrozenPlan) -> list[str]:
    unused = dict.fromkeys(name for it in _late(frozen) for name in _unused(frozen, it))
    if not unused:
        return []
    return [
        "Nothing chosen after values were seen may tune the test, so it makes no use of: "
        f"{', '.join(unused)}."
    ]


def _late(frozen: FrozenPlan) -> list[FrozenCheck]:
    return list({it.kind: it for it in frozen.checks if it.method.later}.values())


def _unused(frozen: FrozenPlan, check: FrozenCheck) -> list[str]:
    kind, fields = check.kind, fields_of(frozen.plan, check.kind)
    given = {
        f"the method {fields.method}": fields.method not in ("auto", check.method.name),
        "expected": fields.expected is not None,
        "prior": fields.prior,
        "tuned_for": fields.tuned_for,
        "prediction_column": kind.prediction_column,
        "sample_size, except as the item to stop at": kind.sample_size and kind.claim,
    }
    return [name for name, it in given.items() if it]
