"""The desk's list of audits must not slow down much as a store gains audits."""

from datetime import date, timedelta

import pytest

from audit_flows import Audit
from audit_flows.audit.last_run import noting_run
from audit_flows.audit.opening import open_audit
from tests.support.audits import planned
from tests.support.bench import WALL, time_over
from tests.support.desk import Visitor, link_of, open_desk
from tests.support.stores import another_store, copy_audits

pytestmark = pytest.mark.bench

NAMES = {
    "audits": lambda n: f"night-{n}",
    "periods": lambda n: f"night-{n % 3}-{date(2020, 1, 1) + timedelta(n // 3)}",
}


def fill(store, names, monkeypatch):
    """Of each ten, six are confirmed, one is refuted, and one of the open has a failed run."""
    monkeypatch.setenv("AUDIT_FLOWS_STORE", store)
    plan = planned()
    for number, name in enumerate(names[:10]):
        audit = Audit.start(plan.model_copy(update={"name": name}))
        if number < 7:
            audit.run(lambda item, number=number: number > 0, batch_size=20)
        elif number == 7:
            with pytest.raises(KeyError), noting_run(open_audit(audit), "a test", by_measure=True):
                raise KeyError
    copy_audits(store, names[10:])


@pytest.mark.parametrize("sort", NAMES)
def test_the_list_of_3000_audits(any_store, sort, monkeypatch):
    with another_store(any_store) as small:
        for store, size in ((any_store, 3000), (small, 30)):
            fill(store, [NAMES[sort](n) for n in range(size)], monkeypatch)
        with open_desk(any_store) as many, open_desk(small) as few:
            large, little = (Visitor(link_of(it, "Manager", "manager")) for it in (many, few))
            assert ("1,000 periods" if sort == "periods" else "3,000") in large.get("/audits").text
            database, ratios = "PostgreSQL" if "://" in small else "SQLite", []
            for query in ({}, {"q": "Night mean"}):

                def load(visitor, query=query):
                    return lambda: visitor.get("/audits", **query).raise_for_status()

                what = f"{'searching' if query else 'listing'} 3,000 {sort} over 30, {database}"
                ratios.append(time_over(what, load(large), load(little), target=5, clock=WALL))
    assert max(ratios) <= 5
