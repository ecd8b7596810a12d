"""How many more items an audit takes when it builds on earlier ones."""

import numpy as np
import pytest

from audit_flows import Audit, AuditPlan, register_population
from tests.support.bench import show
from tests.support.building import Asked

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("store")]
RUNS = 60


def inspected(name, population=None, **fields):
    """The items that a clean audit of "under 5%" asks for, with automatic batches."""
    own = {"population": population} if population else {}
    plan = AuditPlan(name=name, claim="mean < 5%", seed=name, **own, **fields)
    result = Audit.start(plan).run(asked := Asked())
    assert result.outcome == "confirmed"
    return len(asked)


def test_rolling_forward():
    register_population("interim", range(10_000))
    register_population("final", range(12_500))
    first = [inspected(f"interim {it}", "interim") for it in range(RUNS)]
    more = [inspected(f"final {it}", "final", builds_on=f"interim {it}") for it in range(RUNS)]
    show("10,000 rows to 12,500: at first, more, most", np.mean(first), np.mean(more), max(more))
    assert np.mean(more) <= 20


def test_a_group_of_three_companies():
    companies = "north", "south", "west"
    for company in companies:
        register_population(company, range(10_000))
    first = [inspected(f"{it} {run}", it) for it in companies for run in range(RUNS)]
    more = [
        inspected(f"group {run}", builds_on=[f"{it} {run}" for it in companies])
        for run in range(RUNS)
    ]
    show("three companies: each, more, most", np.mean(first), np.mean(more), max(more))
    assert max(more) <= 5
