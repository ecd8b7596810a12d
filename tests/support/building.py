"""Audits to build on."""

from audit_flows import Audit, AuditPlan, register_population
from tests.support.audits import finish


def rows(size, first=0):
    return [{"id": f"r{n}", "amount": 10 + n % 90, "site": "ab"[n % 2]} for n in range(first, size)]


def audit_of(name, population, measure=None, **fields):
    """`population` is a size or rows. With a `measure`, the audit is taken to its end."""
    listed = rows(population) if isinstance(population, int) else population
    register_population(own := f"{name} rows", listed)
    plain = {} if fields.keys() & {"checks", "width"} else {"claim": "mean < 10%"}
    audit = Audit.start(
        AuditPlan(**{"name": name, "population": own, "seed": name, **plain, **fields})
    )
    if measure is not None:
        finish(audit, measure, 10)
    return audit


def ledger(company, size=60):
    """Every company has the same ids, and amounts of its own."""
    return [{"id": f"r{n}", "amount": 10 + (n + 3) ** (company + 1) % 89} for n in range(size)]


def audit_on(population, source, measure=None, **fields):
    """The population has this name, and the audit has " audit" after it."""
    register_population(population, source)
    plan = {"name": f"{population} audit", "seed": population, "claim": "mean < 10%"} | fields
    audit = Audit.start(AuditPlan(population=population, **plan))
    if measure is not None:
        finish(audit, measure, 10)
    return audit


def clean(item):
    return False


def ids_of(audit):
    return [row["id"] for row in audit.history()]


class Asked(list):
    """A measure that notes the ids of the items that it is asked about."""

    def __init__(self, measure=clean):
        self.measure = measure

    def __call__(self, item):
        self.append(item.id)
        return self.measure(item)
