"""The width of a lift's interval, over the delta method's for a sample of fixed size."""

import numpy as np
import pytest

from tests.support.bench import show
from tests.support.effects import Trial, yes_no
from tests.support.lifts import delta_width, monitor_of
from tests.support.monitors import monitor_for

pytestmark = pytest.mark.bench
SIZE, ORDERS = 100_000, 3


def naive_width(trial, values):
    """The effect's interval over that of the controls' mean, each at half of alpha."""
    effect = trial.monitor(None, 0.025).advance(values)
    controls = monitor_for(SIZE, claim="mean > 0.001", alpha=0.025, bounds=(0, 1))
    mean = controls.advance(values[:1, values[1] == 0])
    ends = ([it.lower[0, -1], it.upper[0, -1]] for it in (effect, mean))
    return np.ptp(np.divide.outer(*ends))


@pytest.mark.parametrize(
    ("control", "treated", "items"),
    [(0.3, 0.33, 3000), (0.1, 0.25, 3000), (0.5, 0.3, 3000)],
)
def test_it_is_narrower_than_the_naive_interval(control, treated, items):
    trial = Trial(*(yes_no(SIZE, it, 0).treated for it in (treated, control)))
    rng, unit = np.random.default_rng(0), delta_width(trial, items)
    samples = [trial.shuffled(rng, items) for _ in range(ORDERS)]

    def width(**fields):
        traces = (monitor_of(trial, "lift > 0", **fields).advance(it) for it in samples)
        return np.mean([it.upper[0, -1] - it.lower[0, -1] for it in traces]) / unit

    own, naive = width(), np.mean([naive_width(trial, it) for it in samples]) / unit
    others = width(sample_size=items), width(method="normal")
    show(f"{control} to {treated}: naive, betting, aimed, normal", naive, own, *others)
    assert own < naive
