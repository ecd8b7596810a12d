"""Series of audits, named as the recurring flow names them, with no Prefect."""

from audit_flows import Audit, AuditPlan, register_population
from tests.support.audits import finish


def night(label, wrong=0, *, series="errors", size=400, run=True, **fields):
    """An audit of `size` rows, of which `wrong` are wrong."""
    rows = [{"wrong": n < wrong, "site": "ab"[n % 2], "day": label} for n in range(size)]
    register_population(f"{series}-rows-{label}", rows)
    plan = {"population": f"{series}-rows-{label}", "claim": "mean < 20%", "seed": label} | fields
    audit = Audit.start(AuditPlan(name=f"{series}-{label}", **plan))
    return finish(audit, lambda item: item["wrong"], batch=50) if run else audit.result()
