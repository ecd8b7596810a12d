"""Small audits, and the draw order worked out without the product."""

import hashlib
import itertools

import sqlalchemy as sa

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.audit.freezing import frozen_for
from audit_flows.audit.start import freeze
from audit_flows.editions import EDITIONS
from audit_flows.ledger import NewEntry
from audit_flows.store.database import Store
from audit_flows.store.ledgers import create_audit
from audit_flows.store.populations import StoredPopulation


def rivest_order(seed, size, count):
    """Item numbers from 1."""
    order = {}
    picks = (hashlib.sha256(f"{seed},{i}".encode()).hexdigest() for i in itertools.count(1))
    while len(order) < min(count, size):
        order.setdefault(1 + int(next(picks), 16) % size)
    return list(order)


def planned(size=1000, name="audit", **fields):
    """A plan on range(size), in the default store."""
    register_population(f"range-{size}", range(size))
    if "width" not in fields:
        fields.setdefault("claim", "mean > 0.5")
    return AuditPlan(**{"name": name, "population": f"range-{size}", "seed": "1", **fields})


def started(size=1000, name="audit", **fields):
    return Audit.start(planned(size, name, **fields))


def two_in_three(item):
    return int(item.id) % 3 > 0


def finish(audit, measure=two_in_three, batch=25):
    while items := audit.pending() or audit.draw(batch):
        audit.record({item.id: measure(item) for item in items})
    return audit.result()


def feed(audit, values):
    """Give the next draws these values, even after a verdict."""
    items = audit.draw(len(values), past_verdict=True)
    return audit.record({item.id: value for item, value in zip(items, values, strict=True)})


def sql(store, statement, **parameters):
    url = sa.make_url(store if "://" in store else f"sqlite:///{store}")
    if url.drivername == "postgresql":
        url = url.set(drivername="postgresql+psycopg")
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        rows = connection.execute(sa.text(statement), parameters)
        return [tuple(row) for row in rows] if rows.returns_rows else None


def plan_on_guesses(name, **fields):
    """Of the population "p", whose column "guess" says nothing of `one_in_eight`."""
    register_population("p", [{"id": n, "guess": n * 37 % 101 / 100} for n in range(4000)])
    return AuditPlan(name=name, population="p", seed="1", **fields)


def one_in_eight(item):
    return int(item.id) % 8 == 0


def started_in_first_edition(plan):
    return started_in_edition(1, plan if plan.seed else freeze(Store(), plan)[0].plan)


def started_in_edition(number, plan):
    """An audit as an earlier release froze it, without today's refusals."""
    store = Store()
    with store.reading() as connection:
        population = StoredPopulation(connection, plan.population)
        frozen = frozen_for(plan, population.columns(connection), EDITIONS[number - 1])
    create_audit(store, plan.name, population.id, NewEntry("start", None, None, frozen.data()))
    return Audit.open(plan.name)
