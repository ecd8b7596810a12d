"""The decision logic without a store."""

import numpy as np

from audit_flows import AuditPlan
from audit_flows.audit.findings.result import result_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.sample_sizes import shared_out
from audit_flows.audit.state import State
from audit_flows.editions import latest_edition
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.table import checks_of
from audit_flows.ledger import Draw
from audit_flows.orders.weights import FrozenWeights
from audit_flows.stats.methods import METHODS

EXACT_METHODS = [name for name, method in METHODS.items() if not method.approximate]


def frozen_plan_for(size, total_weight=None, **fields):
    plan = AuditPlan(name="a", population="p", **fields)
    [kind], edition = checks_of(plan), latest_edition()
    weights = total_weight and FrozenWeights(total_weight)
    frozen = FrozenCheck(
        kind, "a", kind.method(size, edition), plan.alpha, size, edition, None, weights
    )
    return FrozenPlan(plan, size, "", shared_out([frozen]), size, edition)


def monitor_for(size, total_weight=None, **fields):
    [frozen] = frozen_plan_for(size, total_weight, **fields).checks
    return frozen.monitor()


def columns(values, labels=None):
    """A row for each label, or just one. None is a missing item."""
    if labels:
        rows = [[np.nan if v is None else v == label for v in values] for label in labels]
        return np.array(rows, dtype=float)
    width = max(map(np.size, values))
    return np.array([np.full(width, np.nan) if v is None else np.ravel(v) for v in values], float).T


def result_for(size, values, **fields):
    """The result after these values, by the audit's own fold."""
    state = State(frozen_plan_for(size, seed="1", **fields))
    state.budgets = {"budget": fields["budget"]} if "budget" in fields else {}
    state.drawn = state.checks[0].drawn = len(values)
    state.missing = values.count(None)
    draws = [Draw(n, str(n), n, None, {"value": value}, n) for n, value in enumerate(values, 1)]
    state.count(lambda first: draws[first - 1 :])
    return result_of(state)
