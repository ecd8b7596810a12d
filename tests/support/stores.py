"""A second store, and stores of thousands of audits."""

from contextlib import contextmanager
from itertools import cycle

import sqlalchemy as sa

from audit_flows.store import schema
from audit_flows.store.database import Store
from tests.support.audits import sql


@contextmanager
def another_store(store):
    """An empty one, on the same kind of database."""
    if "://" not in store:
        yield f"{store}.other"
        return
    name = sa.make_url(store).query["application_name"]
    sql(store, f"CREATE SCHEMA {name}_other")
    try:
        yield store.replace(name, f"{name}_other")
    finally:
        sql(store, f"DROP SCHEMA {name}_other CASCADE")


def copy_audits(store, names):
    """Copy the store's audits in turn, under these names. The copies are only fit to be listed."""
    with Store(store).writing() as connection:

        def rows(table):
            return [it._asdict() for it in connection.execute(table.select())]

        originals = sorted(rows(schema.audits), key=lambda it: it["id"])
        numbered = enumerate(zip(names, cycle(originals)), originals[-1]["id"] + 1)
        copies = [(new, name, old) for new, (name, old) in numbered]
        audits = [old | {"id": new, "name": name} for new, name, old in copies]
        connection.execute(schema.audits.insert(), audits)
        for table in (schema.ledger, schema.runs):
            held = rows(table)
            own = {
                it["id"]: [row for row in held if row["audit_id"] == it["id"]] for it in originals
            }
            if more := [it | {"audit_id": new} for new, _, old in copies for it in own[old["id"]]]:
                connection.execute(table.insert(), more)
