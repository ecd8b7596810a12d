import pytest

from audit_flows import Audit, AuditPlan, register_population
from tests.support.desk import link_of
from tests.support.inspectors import Inspector

ROWS = [{"id": f"n{n}", "box": "abc"[n % 3], "book": 1000 + n} for n in range(900)]


@pytest.fixture
def start(desk):
    """Starts the audit "a". By default its claim is close enough to the truth to take long."""

    def started(rows=ROWS, **fields):
        register_population("items", rows)
        plan = {"name": "a", "population": "items", "seed": "1", "claim": "mean > 0.99"}
        return Audit.start(AuditPlan(**plan | fields))

    return started


@pytest.fixture
def inspector(desk):
    return lambda name, **rights: Inspector(link_of(desk, name, **rights), "a")
