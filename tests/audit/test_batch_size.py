import numpy as np
import pytest

from audit_flows.audit.batch_size import automatic_batch
from audit_flows.audit.state import State
from tests.support.monitors import frozen_plan_for


def in_batches(values, size, **fields):
    """The batch sizes until the audit ends or the values run out, and its verdict."""
    state, sizes = State(frozen_plan_for(size, **fields)), []
    [check] = state.checks
    while not check.monitor.verdict and state.drawn < len(values):
        sizes.append(automatic_batch(state))
        check.monitor.advance(values[None, state.drawn : state.drawn + sizes[-1]])
        state.drawn = check.drawn = state.drawn + sizes[-1]
    return sizes, check.monitor.verdict


@pytest.mark.parametrize("ending", [{"claim": "mean > 0.5"}, {"width": 0.2}])
@pytest.mark.slow
def test_at_most_five_percent_more_are_measured_on_average(ending):
    rng, extra = np.random.default_rng(0), []
    for share in np.linspace(0.55, 0.95, 20):
        sizes, verdict = in_batches((rng.random(20_000) < share) * 1.0, 20_000, **ending)
        extra.append(sum(sizes) / verdict.at - 1)
    assert np.mean(extra) <= 0.05


def test_a_hundred_thousand_items_fit_500_tasks_at_three_a_batch():
    tie = np.tile([0.0, 1.0], 50_000)
    sizes, verdict = in_batches(tie, 10**6, claim="mean > 0.5", method="hoeffding")
    assert verdict is None
    assert 3 * len(sizes) <= 400
