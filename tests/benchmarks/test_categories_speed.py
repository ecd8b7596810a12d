"""Every category has an interval, so the job grows in proportion to their number."""

import itertools

import numpy as np
import pytest

from audit_flows import Audit, AuditPlan, register_population
from tests.support.bench import time_over

pytestmark = pytest.mark.bench
NAMES = itertools.count()


def audit(claim, categories, items):
    labels = [f"c{n}" for n in range(categories)]
    values = np.random.default_rng(0).choice(labels, items).tolist()
    plan = AuditPlan(name=f"a{next(NAMES)}", population="p", categories=labels, claim=claim)
    started = Audit.start(plan)
    started.record(dict(zip((item.id for item in started.draw(items)), values, strict=True)))


@pytest.mark.parametrize(
    ("claim", "few", "items", "target"),
    [('share("c0") > 0.5', 10, 10_000, 10), ("winner", 30, 5, 20)],
)
def test_ten_times_the_categories(store, claim, few, items, target):
    register_population("p", range(10**6))
    ratio = time_over(
        f"{claim}: {10 * few} categories over {few}, {items:,} items",
        lambda: audit(claim, 10 * few, items),
        lambda: audit(claim, few, items),
        turns=3,
        target=target,
    )
    assert ratio <= target
