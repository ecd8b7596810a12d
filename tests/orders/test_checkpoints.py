"""A weighted order resumes from a checkpoint, which changes no draw."""

from hashlib import sha256
from itertools import accumulate, count

import pytest

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.orders import proportional, sampler
from tests.support.audits import sql

WEIGHTS = [n * n % 13 for n in range(301)]


def literal_order(seed):
    """The manual's rule: number the units again whenever under half of them are undrawn."""
    numbered, undrawn, order = list(WEIGHTS), list(WEIGHTS), []
    for index in count(1):
        unit = int(sha256(f"{seed},{index}".encode()).hexdigest(), 16) % sum(numbered)
        item = next(n for n, end in enumerate(accumulate(numbered)) if unit < end)
        if undrawn[item]:
            order.append(item)
            undrawn[item] = 0
            if not any(undrawn):
                return order
            if 2 * sum(undrawn) < sum(numbered):
                numbered = list(undrawn)
    return None


def started(**fields):
    register_population("rows", [{"id": n, "w": w, "g": n % 3} for n, w in enumerate(WEIGHTS)])
    plan = {"width": 1e-9, "weight_column": "w", "seed": "5", **fields}
    return Audit.start(AuditPlan(name="audit", population="rows", **plan))


@pytest.fixture(autouse=True)
def frequent_checkpoints(monkeypatch):
    monkeypatch.setattr(proportional, "_PICKS_BETWEEN_CHECKPOINTS", 30)


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{}, {"where": {"g": [0, 1]}}], ids=["all", "subset"])
@pytest.mark.parametrize("damage", [None, "DELETE FROM {}", "UPDATE {} SET state = 'AAAA'"])
def test_the_draws_are_those_of_the_rule(store, fields, damage):
    lasting, drawn = started(**fields), []
    for turn in count():
        if damage and turn % 4 == 3:
            sql(store, damage.format("audit_flows_checkpoints"))
        if not (items := (Audit.open("audit") if turn % 3 else lasting).draw(19)):
            break
        drawn += [int(item.id) for item in items]
    assert drawn == [n for n in literal_order("5") if not fields or n % 3 < 2]


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{}, {"by": "g"}], ids=["all", "groups"])
def test_resuming_goes_over_no_earlier_draws(any_store, monkeypatch, fields):
    started(**fields).draw(200)
    taken, take = [], sampler.WeightedSampler._take
    monkeypatch.setattr(
        sampler.WeightedSampler, "_take", lambda self, it: taken.append(it) or take(self, it)
    )
    assert len(Audit.open("audit").draw(5)) == len(taken) == 5
