"""Saving an item at the desk and showing the next, on a long ledger against a short one."""

import pytest

from audit_flows import Audit, register_population
from tests.support.audits import planned
from tests.support.bench import WALL, time_over
from tests.support.desk import link_of, open_desk
from tests.support.inspectors import Inspector

pytestmark = [pytest.mark.bench, pytest.mark.filterwarnings("ignore:.*seed")]


@pytest.mark.parametrize("fields", [{}, {"weight_column": "size"}, {"by": "shift"}], ids=str)
def test_saving_and_showing_the_next_item(any_store, fields):
    if fields and "://" in any_store:
        pytest.skip("the order does not bear on the database, and filling this one takes minutes")
    rows = ({"id": f"r{n}", "size": 1 + n % 97, "shift": n % 3} for n in range(300_000))
    register_population("rows", rows)
    for name, batches in {"short": [100], "long": [20_000] * 5}.items():
        audit = Audit.start(planned(name=name, population="rows", claim=None, width=1e-4, **fields))
        for batch in batches:
            audit.record({item.id: item.draw % 2 for item in audit.draw(batch)})

    with open_desk(any_store) as desk:

        def saving(name):
            person = Inspector(link_of(desk, name), name)
            person.start()

            def save():
                assert person.answer("yes")

            return save

        what = f"saving at the desk at 100,000 items, over at 100, {fields or 'uniform'}"
        ratio = time_over(what, saving("long"), saving("short"), turns=31, target=1.5, clock=WALL)
    assert ratio <= 1.5
