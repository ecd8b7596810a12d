"""A rollout that is judged by its lift."""

import pytest

from audit_flows import Check, run_rollout
from tests.support.rollouts import controlled

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.mark.slow
def test_with_a_guardrail_to_its_finish():
    checks = [
        Check(name="spent", claim="lift > 20%", bounds=(0, 10), clip=True),
        Check(name="hurt", claim="effect < 0.4"),
    ]
    plan, treated = controlled(120, checks=checks), []

    def outcomes(item):
        return {"spent": 12 if item.id in treated else 4, "hurt": 0}

    for _ in range(4):
        result = run_rollout(
            plan, lambda item: treated.append(item.id), outcomes, wave_size=60, finish=True
        )
    assert (result.outcome, result.treated, len(set(treated))) == ("confirmed", 120, 120)
    assert result.checks["spent"].estimate == pytest.approx(1.5)
