"""Audits to tidy up."""

from pathlib import Path

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.store.lock import run_lock
from tests.support.audits import sql


def rows(size=1000):
    return [{"id": f"r{n}", "note": f"{n * 7919:x} " * 20, "w": 1 + n % 7} for n in range(size)]


def opened(name="audit", population="rows", size=1000, **fields):
    register_population(population, rows(size))
    fields = {"claim": "mean > 0.5", "seed": "1", **fields}
    return Audit.start(AuditPlan(name=name, population=population, **fields))


def ended(name="audit", population="rows", size=1000, *, draws=20, value=True, **fields):
    audit = opened(name, population, size, **fields)
    assert audit.record({item.id: value for item in audit.draw(draws)}).outcome != "open"
    return audit


def held_by_a_run(audit):
    stored = open_audit(audit)
    return run_lock(stored.store, stored.id, stored.plan.name, "a test")


def bytes_on_disk(store):
    if "://" not in store:
        return sum(it.stat().st_size for it in Path(store).parent.glob("store.db*") if it.is_file())
    own = "relkind = 'r' AND relnamespace = CAST(current_schema() AS regnamespace)"
    return sql(store, f"SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE {own}")[0][0]


def contents(store):
    """Every row that is not a cache."""
    tables = ("populations", "pages", "ledger", "deletions")
    audits = sql(store, "SELECT id, name, archived_at FROM audit_flows_audits ORDER BY id")
    return audits, [sql(store, f"SELECT * FROM audit_flows_{it} ORDER BY 1, 2") for it in tables]
