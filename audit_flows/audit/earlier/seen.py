"""What could have been seen in an earlier audit, when a new one starts."""

from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from audit_flows.audit.lateness import check_digest
from audit_flows.audit.loading import transaction_on
from audit_flows.audit.state import State
from audit_flows.editions import Edition
from audit_flows.kinds.kind import Kind
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.plans.plan import AuditPlan
from audit_flows.store.ledgers import Ledger, built_on, ledger_named


def with_what_was_seen(
    connection: sa.Connection,
    plan: AuditPlan,
    kinds: Sequence[Kind],
    audit: EarlierAudit,
    state: State,
    edition: Edition,
    *,
    same_rows: bool,
) -> EarlierAudit:
    """The audits that it builds on count too, since they may have gone on after it started. So do
    others that build on any of them, since those follow the same order.
    """
    frozen, states = state.frozen, [state]
    branch = EarlierAudits().with_branch(audit, frozen.earlier).from_here
    aims = same_rows and any(kind.width or kind.sample_size for kind in kinds)
    aims = aims and _is_one_order(branch)
    own = ledger_named(connection, audit.name)
    had_values = any(it.had_values for it in branch) or bool(own and _has_values(own, state))
    for it in branch[1:]:
        if (aims or not had_values) and (ledger := ledger_named(connection, it.name)):
            states.append(transaction_on(ledger).state)
            had_values = had_values or _has_values(ledger, states[-1])
    if (aims or not had_values) and _others_have_values(connection, plan, branch):
        had_values, aims = True, False
    aims = aims and all(_draws_alike(plan, kinds, it) for it in states)
    digests: dict[str, list[str]] = {}
    for kind, size in {it.kind: it.size for it in frozen.checks if not it.method.later}.items():
        if kind.method(size, edition) == kind.method(size, frozen.edition):  # the same test
            digest = check_digest(frozen.plan, frozen.kinds, kind)
            digests.setdefault(kind.value_name, []).append(digest)
    reach = max(it.drawn for it in states) if aims else 0
    return replace(audit, had_values=had_values, frozen=digests, reach=reach)


def _has_values(ledger: Ledger, state: State) -> bool:
    """A reading that waits for a second one has been seen too."""
    counted = state.recorders or any(it.drawn > it.pending for it in state.checks)
    return bool(counted or ledger.first_of("reading"))


def _others_have_values(
    connection: sa.Connection, plan: AuditPlan, branch: Sequence[EarlierAudit]
) -> bool:
    """Whatever builds on an audit of the branch also builds on one that builds on none."""
    parents, names = {it.parent for it in branch}, {plan.name, *(it.name for it in branch)}
    return any(
        name not in names and _has_values(ledger, transaction_on(ledger).state)
        for index, audit in enumerate(branch)
        if index not in parents
        for name, ledger in built_on(connection, audit.name).items()
    )


def _is_one_order(branch: Sequence[EarlierAudit]) -> bool:
    return all(
        not it.order_lost
        and it.fingerprint == branch[0].fingerprint
        and it.parent == (index - 1 if index else None)
        for index, it in enumerate(branch)
    )


def _draws_alike(plan: AuditPlan, kinds: Sequence[Kind], earlier: State) -> bool:
    """Whether its n draws hold none but the first n items of each of these checks."""
    its_plan, subsets = earlier.frozen.plan, {it.subset for it in earlier.frozen.kinds}
    whole = not any(it.columns for it in subsets)
    same = (plan.key_items, plan.cluster_column) == (its_plan.key_items, its_plan.cluster_column)
    return same and (whole or len(subsets | {it.subset for it in kinds}) == 1)
