"""Which of an earlier audit's values a plan reads, and whether they are of the same kind."""

from collections.abc import Sequence

from audit_flows.audit.frozen_plan import FrozenPlan, value_rules
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind
from audit_flows.labels import name_key
from audit_flows.plans.plan import AuditPlan
from audit_flows.tables.table import listing
from audit_flows.values.rules import ValueRules
from audit_flows.values.value_types import ValueType


def shared_values(plan: AuditPlan, kinds: Sequence[Kind], earlier: FrozenPlan) -> dict[str, str]:
    """The earlier audit's name for each of the plan's values that it has too."""
    names = _matched(value_rules(plan, kinds), earlier)
    for kind in (it for it in kinds if it.value_name in names):
        for other in (it for it in earlier.kinds if it.value_name == names[kind.value_name]):
            if not _takes(kind.value, other.value):
                raise InputError(
                    f"In the audit {earlier.plan.name!r} a value is {other.value_words()}, but "
                    f"here it is {kind.value_words()}. Give the same kind of value, or leave "
                    "builds_on out."
                )
        _require_same_meaning(kind, earlier, names[kind.value_name])
    return names


def _matched(ours: ValueRules, earlier: FrozenPlan) -> dict[str, str]:
    theirs, audit = earlier.values, earlier.plan.name
    if len(ours.types) == len(theirs.types) == 1 and not (ours.named and theirs.named):
        return dict(zip(ours.types, theirs.types, strict=True))
    # An audit without checks has one value, which goes by the audit's name.
    known = {name_key(it if theirs.named else audit): it for it in theirs.types}
    found = {it: known[name_key(it)] for it in ours.types if name_key(it) in known}
    if found and ours.named:
        return found
    offered = list(theirs.types) if theirs.named else [audit]
    raise InputError(
        f"No check says which value of the audit {audit!r} it reads; it has {listing(offered)}. "
        f"Give the plan checks, and one of them value={offered[0]!r}."
    )


def _takes(ours: ValueType, theirs: ValueType) -> bool:
    """Whether all that they could record means the same to us. Our bounds may be wider."""
    labels = {*ours.categories} == {*theirs.categories} and ours.quantities == theirs.quantities
    (low, high), (its_low, its_high) = ours.accepted, theirs.accepted
    return type(ours) is type(theirs) and labels and low <= its_low and its_high <= high


def _require_same_meaning(kind: Kind, earlier: FrozenPlan, name: str) -> None:
    said = [it.description for it in earlier.kinds if it.value_name == name and it.description]
    if kind.description and said and name_key(kind.description) not in map(name_key, said):
        raise InputError(
            f"In the audit {earlier.plan.name!r} a value is for {said[0]!r}, but here it is for "
            f"{kind.description!r}. If they are the same, give the same description; if not, "
            "leave builds_on out."
        )
