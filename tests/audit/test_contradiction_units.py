"""The doubt about later values gives its figure in the same unit as the verdict."""

import re

import pytest

from audit_flows import Audit
from tests.support.audits import feed, started
from tests.support.rollouts import controlled

pytestmark = pytest.mark.usefixtures("store")


def test_a_share():
    result = feed(started(claim="mean > 50%"), [True] * 15 + [False] * 45)
    assert re.search(r"they put the mean at 0\.250?\. ", result.doubts[0])


@pytest.mark.parametrize("claim", ["lift > 5%", "lift > 0"])
def test_a_lift(claim):
    audit = Audit.start(controlled(claim=claim, bounds=(0, 10)))
    items = audit.draw(200)
    values = {it.id: 9 if (it.arm == "treated") == (it.draw <= 40) else 1 for it in items}
    result = audit.record(values)
    treated, control = (
        [values[it.id] for it in items if it.arm == arm] for arm in ("treated", "control")
    )
    lift = sum(treated) / len(treated) / (sum(control) / len(control)) - 1
    [shown] = re.findall(r"they put the lift at (\S+)%\. ", result.doubts[0])
    assert (result.outcome, float(shown)) == ("confirmed", pytest.approx(100 * lift, abs=0.1))
