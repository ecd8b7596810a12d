"""A plan's checks as they are frozen after values were seen, and as they are otherwise."""

from audit_flows import AuditPlan
from audit_flows.audit.freezing import frozen_for
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.orders.places import Places


def check_of(name, *, later, reach=0, **fields):
    """The check that these fields would give, on the population of the audit of this name."""
    stored = StoredAudit.open(name)
    own = stored.frozen
    plan = AuditPlan(name="next", population=own.plan.population, seed="1", **fields)
    with stored.store.reading() as connection:
        columns = stored.population.columns(connection)
        seen = EarlierAudit(
            *(name, own.plan.population, own.fingerprint, "", own.seed),
            places=Places(((1, own.size),)),
            values={},
            unit=int(bool(own.checks[0].chances or own.order(columns).focus is not None)),
            had_values=True,
            reach=reach,
        )
        frozen = frozen_for(plan, columns, earlier=EarlierAudits((seen,) * later))
    return frozen.checks[-1]
