"""The audits that cannot be built on, whatever their rows and values."""

from collections.abc import Sequence

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.recorders import require_evidence
from audit_flows.audit.state import State
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind
from audit_flows.plans.plan import AuditPlan
from audit_flows.tables.table import column_key, listing


def require_fit(plan: AuditPlan, kinds: Sequence[Kind], earlier: State) -> None:
    if problem := _state_problem(earlier) or _plan_problem(plan, kinds, earlier.frozen):
        raise InputError(f"The plan cannot build on {earlier.frozen.plan.name!r}, which {problem}")


def require_usable_values(frozen: FrozenPlan, earlier: Sequence[State]) -> None:
    """Refuse now what the new audit would refuse when it came to the item."""
    for audit, state in zip(frozen.earlier.direct, earlier, strict=True):
        for by, names in state.recorders:
            if not names.keys().isdisjoint(audit.values.values()):
                require_evidence(frozen, by)
        for kind in frozen.kinds if state.left_out_items else ():
            if kind.value_name in audit.values and (why := kind.why_every_item_applies()):
                raise InputError(
                    f"The audit {audit.name!r} found items not applicable, and this plan cannot "
                    f"leave any out. {why}"
                )


def _state_problem(earlier: State) -> str | None:
    if earlier.is_rollout:
        return "is a rollout: its items were treated, so their values are not like the others'."
    if earlier.frozen.plan.contests:
        return "audits an election. Its contests settle how its cards are drawn."
    if earlier.frozen.awaits_seed:
        return "has no seed yet, and so no order. Set its seed first."
    if earlier.disputes:
        return (
            f"has two answers for {listing(list(earlier.disputes), 5)}. Settle that there first, "
            "with a correction."
        )
    return None


def _plan_problem(plan: AuditPlan, kinds: Sequence[Kind], earlier: FrozenPlan) -> str | None:
    if plan.version != earlier.plan.version:
        theirs, ours = (repr(it) if it else "none" for it in (earlier.plan.version, plan.version))
        return (
            f"has the version {theirs}, where the plan has {ours}. Values of one version say "
            "nothing of another. If nothing has changed, give the same version."
        )
    theirs, ours = _drawn_by(earlier.plan, earlier.kinds), _drawn_by(plan, kinds)
    if column_key(theirs) != column_key(ours):
        return (
            f"drew its items {theirs}, where the plan draws them {ours}. Its order is of no use "
            "with other weights: give the same, or leave builds_on out."
        )
    return None


def _drawn_by(plan: AuditPlan, kinds: Sequence[Kind]) -> str:
    books = (kind.weight_source.column for kind in kinds if kind.weight_source)
    if column := next(books, plan.weight_column):
        return f"by the weights in {column!r}"
    return f"by the focus in {plan.focus_column!r}" if plan.focus_column else "with equal chances"
