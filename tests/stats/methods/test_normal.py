"""The normal method's formulas, its state, and its array functions."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.stats import halfnorm

from audit_flows import InputError, stats
from audit_flows.kinds.effect.segment import with_arms
from audit_flows.stats.engine.monitor import Trace
from tests.support import literal_normal as literal
from tests.support.monitors import monitor_for

X = np.random.default_rng(3).gamma(1.5, 2, 400)
COINS = np.random.default_rng(4).random(400) >= 0.3
IN_ARMS = with_arms((X + COINS)[None], COINS, None)
NORMAL = {"method": "normal"}


@pytest.mark.parametrize("tuned_for", [None, 150])
def test_a_mean_follows_the_formula(tuned_for):
    options = NORMAL | {"tuned_for": tuned_for}
    lower, upper = stats.confidence_sequence(X, 10**6, running_intersection=False, **options)
    for t in (59, 61, 400):
        x = X[:t].tolist()
        assert lower[t - 1] == pytest.approx(literal.lower_limit(x, 0.025, tuned_for=tuned_for))
        x = (-X[:t]).tolist()
        assert -upper[t - 1] == pytest.approx(literal.lower_limit(x, 0.025, tuned_for=tuned_for))
    assert np.isfinite(lower[-1])
    each = [literal.evidence((-X[:t]).tolist(), -4, 0.05, None, tuned_for) for t in range(1, 151)]
    found = stats.p_values(X[:150], 10**6, 4, alternative="less", **options)[-1]
    assert found == pytest.approx(1 / max(filter(None, each)))
    assert found < 1


def test_an_effect_follows_the_formula():
    monitor = monitor_for(10**6, claim="effect > 0", control_share=0.3, **NORMAL)
    monitor.advance(IN_ARMS)
    treated, controls = X[COINS] + 1, X[~COINS]
    lower, upper = (
        sign
        * literal.lower_limit((sign * treated).tolist(), 0.025, controls=(sign * controls).tolist())
        for sign in (1, -1)
    )
    assert monitor.enrolled_limits == pytest.approx([lower, upper])
    assert 0 < lower < 1 < upper < np.inf


@pytest.mark.parametrize(("z", "r"), [(0.5, 1), (2.8, 7), (3.5, 400)])
def test_the_closed_form_is_just_under_the_half_normal_mixture(z, r):
    whole, _ = quad(lambda a: np.exp(a * z - a * a / 2) * halfnorm.pdf(a, scale=r**0.5), 0, 30)
    assert whole - 1 / (1 + r) ** 0.5 < literal.mixture(z * z, r) <= whole


@pytest.mark.parametrize(
    ("fields", "values"),
    [
        (
            {"claim": "2 < mean < 4", "bounds": (0, None)},
            np.where(np.arange(400) == 300, np.nan, X)[None],
        ),
        ({"claim": "effect > 0", "control_share": 0.3, "width": 1}, IN_ARMS),
    ],
)
def test_however_it_is_cut_and_saved_the_bits_are_the_same(fields, values):
    whole, cut = (monitor_for(400, **fields, **NORMAL) for _ in "12")
    expected, parts = whole.advance(values), []
    for part in np.split(values, [1, 2, 59, 60, 61, 77, 300, 301], axis=1):
        parts.append(cut.advance(part))
        cut.saved = json.loads(json.dumps(cut.saved))
    for ours, theirs in zip(Trace.join(parts), expected, strict=True):
        assert_array_equal(ours, theirs)
    assert json.dumps(cut.saved, sort_keys=True) == json.dumps(whole.saved, sort_keys=True)
    assert whole.verdict == monitor_for(400, **fields, **NORMAL).decide(values)
    assert whole.verdict.outcome == "confirmed"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e98), (0, 1e-60), (1e9, 1), (-50, 3)])
def test_the_unit_does_not_matter(shift, scale):
    plain = np.array(stats.confidence_sequence(X, 10**40, **NORMAL))
    moved = np.array(stats.confidence_sequence(shift + scale * X, 10**40, **NORMAL))
    assert_allclose((moved - shift) / scale, plain, rtol=1e-6)
    p = stats.p_values(shift + scale * X, 10**40, shift + scale * 2.7, **NORMAL)
    assert_allclose(p, stats.p_values(X, 10**40, 2.7, **NORMAL), rtol=1e-4)


def test_a_loose_bound_costs_nothing():
    loose = stats.confidence_sequence(X, 10**6, bounds=(-1e30, 1e30), **NORMAL)
    assert (
        np.array(loose)[:, -1].tolist()
        == np.array(stats.confidence_sequence(X, 10**6, **NORMAL))[:, -1].tolist()
    )


@pytest.mark.parametrize("x", [[0] * 900, [0.3, 0.1 + 0.2] * 450, [0] * 890 + [1] * 10])
def test_equal_or_nearly_all_equal_values_show_nothing(x):
    assert stats.p_values(x, 10**6, 0.5, alternative="less", **NORMAL).min() == 1
    assert stats.confidence_interval(x, 10**6, **NORMAL) == (-np.inf, np.inf)


def test_only_bounds_that_are_given_make_anything_certain():
    assert stats.p_values([1, 1, 1], 4, 0.5, **NORMAL)[-1] == 1
    assert stats.p_values([1, 1, 1], 4, 0.5, bounds=(0, 1), **NORMAL)[-1] == 0
    assert stats.confidence_interval([1, 7], 4, bounds=(0, None), **NORMAL) == (2, np.inf)
    assert stats.confidence_interval([1, 7], 2, **NORMAL) == (4, 4)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (stats.e_values, {}, "no e-values"),
        (stats.p_values, {"tuned_for": [5, 9]}, "one sample size"),
        (stats.p_values, {"expected": 1}, "takes no expected"),
        (stats.p_values, {"predictions": [1] * 5}, "takes no predictions"),
        (stats.p_values, {"x": [1, np.inf]}, r"x\[1\] is inf"),
        (stats.p_values, {"threshold": 1e200}, "beyond"),
        (stats.p_values, {"bounds": (3, 1)}, "the lower first"),
        (stats.p_values, {"bounds": (0, None), "method": "betting"}, "two finite numbers"),
    ],
)
def test_refusals(function, options, message):
    with pytest.raises(InputError, match=message):
        function(**{"x": [1, 2], "N": 5, "threshold": 1} | NORMAL | options)
