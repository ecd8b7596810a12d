"""A run, or a correction, on an audit of a million items against the same on a new one."""

import pytest

from audit_flows import Audit, register_population, run_audit
from tests.support.audits import planned
from tests.support.bench import WALL, time_over

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("prefect_server", "store")]


def alternating(item):
    return item.draw % 2


def test_five_more_items_and_a_correction():
    register_population("rows", ({"id": f"r{n}", "size": n % 97} for n in range(2_000_000)))
    for name, batches in {"new": [100], "long": [20_000] * 50, "short": [20_000]}.items():
        audit = Audit.start(planned(name=name, population="rows"))
        for batch in batches:
            audit.record({item.id: alternating(item) for item in audit.draw(batch)})

    def five_more(name):
        return lambda: run_audit(name, alternating, max_items=5)

    def correction(name):
        audit = Audit.open(name)
        [item], values = audit.draw(1), iter(range(1, 100))
        audit.record({item.id: 0})
        return lambda: audit.correct(item.id, next(values) % 2, reason="misread")

    # A correction recounts the items since the last checkpoint, so time it before more are added.
    correcting = time_over(
        "correcting at a million, over at 20,000",
        correction("long"),
        correction("short"),
        target=1.3,
        clock=WALL,
    )
    running = time_over(
        "five more items at a million, over at 100",
        five_more("long"),
        five_more("new"),
        target=1.3,
        clock=WALL,
    )
    assert correcting <= 1.3
    assert running <= 1.3
