"""The values that a simulation supposes."""

import numpy as np
import pytest

from audit_flows.stats.engine.simulation import values_for


@pytest.mark.parametrize(("mean", "sd"), [(41, 5), (41, 45), (41, 49), (2, 13.9), (98, 13.5)])
def test_they_have_the_mean_and_the_spread_even_near_the_most_that_the_bounds_allow(mean, sd):
    [values], counts = values_for(mean, sd, (0, 100), 5000)
    assert np.average(values, weights=counts) == pytest.approx(mean)
    assert np.average((values - mean) ** 2, weights=counts) ** 0.5 == pytest.approx(sd, rel=0.05)
