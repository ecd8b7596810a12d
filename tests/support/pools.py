"""Pools, worked out from docs/reference/formats.md."""

from hashlib import sha256

from audit_flows.store.database import Store
from audit_flows.store.populations import StoredPopulation


def lowest(ids, seed, keep):
    return sorted(map(str, ids), key=lambda it: sha256(f"{seed},pool,{it}".encode()).digest())[
        :keep
    ]


def held_rows(name):
    with Store().reading() as connection:
        return list(StoredPopulation(connection, name).scan(connection))


def held_ids(name):
    return [row.id for row in held_rows(name)]
