"""The first entry must be just what some release would have frozen for its plan."""

import re
from dataclasses import asdict, replace

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.seeds import trimmed_seed
from audit_flows.audit.start import check_frozen
from audit_flows.ledger import Entry, canonical
from audit_flows.plan import released_methods
from audit_flows.stats.engine.method import Method
from audit_flows.verify.chain import named
from audit_flows.verify.export_file import MALFORMED, VerificationError, require


def frozen_plan_of(first: Entry, version: int) -> FrozenPlan:
    try:
        stated = FrozenPlan.from_data(first.data)
        _check(stated, version)
        derived = _derived(stated)
        require(
            _spelled(stated.method) == _spelled(derived.method) and len(first.data["method"]) == 2,
            "its method and tuning are not those that the plan resolves to",
        )
        data = derived.data() | {"method": first.data["method"]}  # old ones have fewer fields
        for part in sorted(data.keys() | first.data.keys()):
            same = canonical(data.get(part)) == canonical(first.data.get(part))
            require(same and part in data, f"its {part} does not follow from the plan")
        check_frozen(derived)
    except MALFORMED as error:
        raise VerificationError(f"{named(first)} is not a valid plan: {error}") from None
    return derived


def _check(stated: FrozenPlan, version: int) -> None:
    plan, edition = stated.plan, stated.edition
    require(type(edition) is int and 1 <= edition <= version, "no release wrote that edition")
    require(re.fullmatch("[0-9a-f]{64}", stated.fingerprint), "it has no fingerprint")
    require(plan.seed_later == (plan.seed is None), "it needs either a seed or seed_later")
    if edition == 1:
        later = plan.seed_later or plan.description or plan.prediction_column
        require(not later, "its edition had no such plan")
    elif plan.seed:
        require(plan.seed == trimmed_seed(plan.seed), "its seed has unseen characters")
    require(stated.drawable > 0, "it has no items")


def _derived(stated: FrozenPlan) -> FrozenPlan:
    """From the plan, and what only the population can confirm: size, weights and predictions."""
    plan, size, edition = stated.plan, stated.size, stated.edition
    method = released_methods(plan, size)[edition - 1]
    frozen = FrozenPlan(plan, method, size, stated.fingerprint, edition=edition)
    if plan.prediction_column is not None:
        found = stated.predictions
        require(found and len(found.summary.means) == (len(plan.labels) or 1), "it is malformed")
        require(found and type(found.clipped) is int and found.clipped >= 0, "it is malformed")
        frozen = replace(frozen, predictions=found)
    if plan.weight_column is None:
        return frozen
    total, decimals, weightless = stated.total_weight, stated.weight_decimals, stated.weightless
    require(all(type(n) is int for n in (total, decimals, weightless)), "its weights are not whole")
    require(
        0 <= weightless < size <= weightless + (total or 0) < 2**53 and abs(decimals) <= 300,
        "no population has such weights",
    )
    require(type(stated.weight_error) is float and stated.weight_error >= 0, "it is malformed")
    return replace(
        frozen,
        total_weight=total,
        weight_decimals=decimals,
        weightless=weightless,
        weight_error=stated.weight_error if edition > 1 else 0.0,
    )


def _spelled(method: Method) -> str:
    return canonical([method.name, asdict(method)])
