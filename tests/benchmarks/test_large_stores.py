"""What must not slow down as a store gains audits, or a weighted audit its draws."""

import pytest

from audit_flows import Audit, AuditPlan, register_population
from tests.support.audits import feed, planned
from tests.support.bench import WALL, time_over
from tests.support.commands import run_apart

pytestmark = pytest.mark.bench


def test_listing_3000_audits(tmp_path, monkeypatch):
    def listing(audits):
        monkeypatch.setenv("AUDIT_FLOWS_STORE", store := str(tmp_path / f"{audits}.db"))
        plan = planned()
        for number in range(audits):
            audit = Audit.start(plan.model_copy(update={"name": f"night-{number}"}))
            if number % 10 == 0:
                feed(audit, [1] * 20)

        def command():
            assert run_apart("list", "--store", store).out.count("night-") == audits

        return command

    what = "`list` of 3,000 audits, over that of three"
    assert time_over(what, listing(3000), listing(3), turns=5, target=3, clock=WALL) <= 3


@pytest.mark.parametrize("fields", [{}, {"by": "shift"}], ids=["weighted", "weighted groups"])
def test_a_batch_of_a_long_weighted_audit(store, fields):
    rows = ({"id": f"r{n}", "size": 1 + n % 97, "shift": n % 2} for n in range(100_000))
    register_population("rows", rows)

    def batch(name, size=20):
        audit = Audit.open(name)
        audit.record({item.id: item.draw % 2 for item in audit.draw(size)})

    for name, sizes in {"new": [100], "long": [10_000] * 5}.items():
        plan = {"width": 1e-6, "weight_column": "size", "seed": "1", **fields}
        Audit.start(AuditPlan(name=name, population="rows", **plan))
        for size in sizes:
            batch(name, size)
    what = f"a weighted batch{' by group' * bool(fields)} at 50,000 draws, over at 100"
    assert time_over(what, lambda: batch("long"), lambda: batch("new"), target=1.3) <= 1.3
