"""Each method against a literal transcription of the paper."""

import doctest

import numpy as np
import pytest
from numpy.testing import assert_allclose

from audit_flows import sampling, stats
from audit_flows.stats import arrays
from tests.support import literal

RNG = np.random.default_rng(1)
URN = RNG.permutation([1] * 52 + [0] * 28).tolist()
SCORES = (RNG.beta(3, 2, 90) * 200 - 100).tolist()
BOUNDS = (-100, 100)


def raw(x, N, **options):
    return np.transpose(stats.confidence_sequence(x, N, running_intersection=False, **options))


@pytest.mark.parametrize("prior", [(1, 1), (0.3, 7), (200, 100)])
@pytest.mark.parametrize("N", [80, 700])
def test_ppr_keeps_the_counts_that_a_scan_keeps(prior, N):
    expected = list(literal.ppr_sequence(URN, N, 0.1, *prior))
    assert raw(URN, N, method="ppr", prior=prior, alpha=0.1).tolist() == list(map(list, expected))


@pytest.mark.parametrize("method", ["hoeffding", "bernstein"])
@pytest.mark.parametrize("t0", [None, 30])
@pytest.mark.parametrize("N", [90, 3000])
def test_exponential_sequences(method, t0, N):
    expected = list(literal.exponential_sequence(method, SCORES, N, BOUNDS, t0=t0))
    assert_allclose(raw(SCORES, N, method=method, bounds=BOUNDS, tuned_for=t0), expected, atol=1e-9)


@pytest.mark.parametrize("method", ["hoeffding", "bernstein"])
def test_several_tunings_split_alpha_and_intersect(method):
    each = np.array(
        [
            list(literal.exponential_sequence(method, SCORES, 3000, BOUNDS, 0.05 / 3, t0))
            for t0 in (10, 100, 1000)
        ]
    )
    found = raw(SCORES, 3000, method=method, bounds=BOUNDS, tuned_for=[10, 100, 1000])
    assert_allclose(found[:, 0], each[..., 0].max(axis=0), atol=1e-9)
    assert_allclose(found[:, 1], each[..., 1].min(axis=0), atol=1e-9)


def test_the_running_intersection():
    expected = np.array(list(literal.ppr_sequence(URN, 200)))
    lower, upper = stats.confidence_sequence(URN, 200, method="ppr")
    assert lower.tolist() == np.maximum.accumulate(expected[:, 0]).tolist()
    assert upper.tolist() == np.minimum.accumulate(expected[:, 1]).tolist()


@pytest.mark.parametrize(
    ("alternative", "null"), [("greater", range(101)), ("less", range(100, 201))]
)
def test_ppr_e_value_is_the_least_ratio_in_the_null(alternative, null):
    ratios = [literal.ppr_ratios(URN[:t], 200, 2, 3) for t in range(1, 81)]
    expected = np.array([min(each[n] for n in null) for each in ratios])
    options = {"method": "ppr", "prior": (2, 3), "alternative": alternative}
    assert_allclose(stats.e_values(URN, 200, 0.5, **options), expected, rtol=1e-9)
    p = np.minimum.accumulate(np.minimum(1 / expected, 1))
    assert_allclose(stats.p_values(URN, 200, 0.5, **options), p, rtol=1e-9)


@pytest.mark.parametrize("method", ["hoeffding", "bernstein"])
def test_exponential_e_value_is_one_sides_half_of_the_supermartingale(method):
    expected = np.array(list(literal.supermartingale(method, SCORES, 3000, 5, BOUNDS))) / 2
    assert_allclose(stats.e_values(SCORES, 3000, 5, method=method, bounds=BOUNDS), expected)
    mirrored = stats.e_values(
        np.negative(SCORES), 3000, -5, method=method, bounds=BOUNDS, alternative="less"
    )
    assert_allclose(mirrored, expected)


@pytest.mark.parametrize("method", ["ppr", "hoeffding", "bernstein"])
def test_p_reaches_alpha_when_the_sequence_clears_the_threshold(method):
    x = np.random.default_rng(2).permutation([1] * 650 + [0] * 350)
    cleared = stats.confidence_sequence(x, 1000, method=method).lower > 0.55
    assert 50 < cleared.argmax() < 900
    assert ((stats.p_values(x, 1000, 0.55, method=method) <= 0.05) == cleared).all()


@pytest.mark.parametrize("module", [arrays, sampling])
def test_docstring_examples(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed
