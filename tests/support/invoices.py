"""A generated ledger with several things to check on each invoice."""

from audit_flows import Audit, AuditPlan, Check, register_population

REGIONS = ("North", "South", "East")


def invoice(n):
    region = REGIONS[n % 3]
    book = 10.25 * (1 + n % 13)
    return {
        "id": f"i{n}",
        "region": region,
        "signed": int(n % 2 if region == "East" else n % 23 > 0),
        "days": (n * 37) % 41 + 5000 * (n % 50 == 0),
        "kind": "AAAB"[n % 4],
        "book": book,
        "audited": book / 2 if n % 40 == 7 else book,
        "guess": int(n % 23 > 0),
    }


INVOICES = [invoice(n) for n in range(600)]
CHECKS = [
    Check(name="signed", claim="mean > 0.7", prediction_column="guess"),
    Check(name="prompt", value="days", claim="median < 30"),
    Check(name="kind", categories=["A", "B"], claim="winner", method="ppr"),
]


def invoices_plan(name="audit", rows=INVOICES, **fields):
    register_population(population := f"invoices-{len(rows)}", rows)
    return AuditPlan(**{"name": name, "population": population, "seed": "1", **fields})


def invoices_audit(name="audit", rows=INVOICES, **fields):
    return Audit.start(invoices_plan(name, rows, **fields))


def wanted_cells(item):
    return {name: item[name] for name in item.wanted}


def figures(result):
    return result.outcome, result.decided_at
