"""Finding an earlier population's rows, unchanged, in a later one."""

from collections.abc import Sequence

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.errors import InputError
from audit_flows.orders.places import Places
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.table import listing


def places_in(
    connection: sa.Connection, later: StoredPopulation, earlier: StoredPopulation, audit: str
) -> tuple[Places, str]:
    """The rows' places, and what stands before their ids there."""
    if later.summary.fingerprint == earlier.summary.fingerprint:
        return Places.every(later.summary.pool or later.summary.size), ""
    names = earlier.summary.columns
    rows = {
        row.id: (number, canonical([row.fields.get(it) for it in names]))
        for number, row in enumerate(later.scan(connection), 1)
    }
    numbers: list[int] = []
    faults: dict[str, list[str]] = {"removed": [], "changed": []}
    for row in earlier.scan(connection):
        if row.id not in rows:
            faults["removed"].append(row.id)
        elif rows[row.id][1] != canonical([row.fields[it] for it in names]):
            faults["changed"].append(row.id)
        else:
            numbers.append(rows[row.id][0])
    if found := [_words(what, ids) for what, ids in faults.items() if ids]:
        raise InputError(f"Since the audit {audit!r}, rows were {' and '.join(found)}.")
    return Places.of((number, 1) for number in numbers), ""


def _words(what: str, ids: Sequence[str]) -> str:
    return f"{what} ({listing(ids)})"
