"""Populations that models have labelled, and audits of them."""

import numpy as np

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.audit.start import freeze
from audit_flows.ledger import Draw
from audit_flows.store.database import Store

PETS = ["cat", "dog", "fox"]


def pets(size=90, seed=0):
    """Two models of a pet, a probability and a score from 1 to 5 that it is sick, and groups."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(size):
        pet, sick = str(rng.choice(PETS)), int(rng.random() < 0.4)
        a, b = (pet if rng.random() < right else str(rng.choice(PETS)) for right in (0.5, 0.8))
        chance = float(np.clip(round(0.3 + 0.4 * sick + rng.normal(0, 0.2), 2), 0, 1))
        row = {"pet": pet, "a": a, "b": b, "sick": sick, "chance": chance}
        rows.append(row | {"stars": 1 + round(4 * chance), "town": str(rng.choice(["Ayr", "Ely"]))})
    return rows


def two_models(wins, losses, agreed, neither=0):
    """The true label is always "cat". Model b is right on `wins` of the items where they differ."""
    pairs = [("cat", "dog")] * wins + [("dog", "cat")] * losses + [("dog", "fox")] * neither
    return [{"pet": "cat", "b": b, "a": a} for b, a in pairs + [("cat", "cat")] * agreed]


def planned(rows, name="audit", **fields):
    register_population(name, rows)
    return AuditPlan(**{"name": name, "population": name, "seed": "1", **fields})


def started(rows, name="audit", **fields):
    return Audit.start(planned(rows, name, **fields))


def counted(audit, column):
    """The result once every item that the audit may draw has its true label."""
    items = audit.draw(10_000, past_verdict=True)
    return audit.record({item.id: item[column] for item in items})


def frozen_check(rows, name="audit", **fields):
    [check] = freeze(Store(), planned(rows, name, **fields))[0].checks
    return check


def series_of(check, rows, column):
    """What the engine is given for the rows that the check covers. None is a missing label."""
    own = [row for row in rows if check.kind.subset.holds(row)]
    draws = [Draw(n, str(n), n, None, {"value": it[column]}, n) for n, it in enumerate(own, 1)]
    draws = [draw._replace(cells=row) for draw, row in zip(draws, own, strict=True)]
    return check.kind.observe(check, draws).values
