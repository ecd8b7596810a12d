"""Which items are key, said back, and what about them may not be as the user meant."""

from collections.abc import Sequence

from audit_flows.checks.coverage import Subset
from audit_flows.figures.formatting import count, full, money, percent
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.plans.plan import AuditPlan


def key_item_lines(plan: AuditPlan, checks: Sequence[FrozenCheck]) -> dict[str, str]:
    first = checks[0]
    if not (in_full := first.in_full):
        return {}
    if not in_full.picks:
        return {"Key items": f"none, since no item to be drawn is one{_rule(plan)}"}
    amount = ""
    if first.weights and not checks[1:]:
        share = in_full.weight / first.weights.total
        shown = money if first.weights.set_aside else full
        amount = f", which come to {shown(in_full.weight / 10**first.weights.decimals)}"
        amount += f" ({percent(share)})"
    besides = ", in addition to the sample" * any(it.kind.sample_size for it in checks)
    how = f"examined first and in full{besides}. No verdict comes before them"
    return {"Key items": f"{_items(in_full.picks)}{_rule(plan)}{amount}, {how}"}


def key_item_notes(plan: AuditPlan, checks: Sequence[FrozenCheck], drawable: int) -> list[str]:
    if not (in_full := checks[0].in_full):
        return []
    notes = []
    if not in_full.picks:
        notes.append(f"There are no key items: the audit can draw no item{_rule(plan)}.")
    elif in_full.picks == drawable:
        notes.append("Every item is a key item, so all are examined and none is sampled.")
    for kind in dict.fromkeys(check.kind for check in checks):
        own = [it.in_full for it in checks if it.kind is kind and it.in_full]
        if weightless := sum(it.weightless for it in own):
            amount = money(sum(it.weightless_amount for it in own))
            notes.append(
                f"Not examined, though chosen by key_items: {_items(weightless)} with a negative "
                f"or zero amount, {amount} in all. Such items lie outside the audit."
            )
    return list(dict.fromkeys(notes))


def _rule(plan: AuditPlan) -> str:
    words = Subset(where=plan.key_items).words(None)
    if not plan.builds_on:
        return f" where {words}"
    return f" where {words}, or key in an earlier audit" if words else " key in an earlier audit"


def _items(number: int) -> str:
    return f"{count(number)} item{'s' * (number > 1)}"
