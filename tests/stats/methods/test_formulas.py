"""Each method against a literal transcription of the paper."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import logsumexp
from scipy.stats import hypergeom

from audit_flows import stats
from tests.support import literal, literal_betting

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
@pytest.mark.slow
def test_p_reaches_alpha_when_the_sequence_clears_the_threshold(method):
    x = np.random.default_rng(2).permutation([1] * 650 + [0] * 350)
    cleared = stats.confidence_sequence(x, 1000, method=method).lower > 0.55
    start = x[: cleared.argmax() + 1].tolist()
    if method == "ppr":
        limits = literal.ppr_sequence(start, 1000)
    else:
        limits = literal.exponential_sequence(method, start, 1000)
    assert [lower > 0.55 for lower, _ in limits] == [False] * (len(start) - 1) + [True]
    assert ((stats.p_values(x, 1000, 0.55, method=method) <= 0.05) == cleared).all()


def test_ppr_beyond_the_table_of_factorials_agrees_with_exact_fractions():
    N, seen = 10**15, [sum(URN), 80 - sum(URN)]
    e = stats.e_values(URN, N, 0.5, method="ppr")[-1]
    marginal = literal.rising(1, seen[0]) * literal.rising(1, seen[1]) / literal.rising(2, 80)
    likelihood = math.perm(N // 2, seen[0]) * math.perm(N // 2, seen[1])
    assert e == pytest.approx(float(marginal * math.perm(N, 80) / likelihood), rel=1e-10)


def test_a_users_own_prior_over_counts():
    N, counts = 120, np.arange(121)
    prior = 0.01 + np.sin(counts / 9) ** 2
    expected = []
    for t in range(1, 81):
        posterior = prior * hypergeom.pmf(sum(URN[:t]), N, counts, t)
        kept = counts[posterior / posterior.sum() > 0.05 * prior / prior.sum()]
        expected.append([kept[0] / N, kept[-1] / N])
    assert raw(URN, N, method="ppr", prior=prior).tolist() == expected


def test_a_prior_peaked_at_the_threshold_decides_a_close_call_sooner():
    rng, needed = np.random.default_rng(0), []
    for _ in range(30):
        x = rng.permutation([1] * 37 + [0] * 887)
        options = {"method": "ppr", "alternative": "less"}
        paths = (
            stats.p_values(x, 924, 0.05, prior=p, **options)
            for p in (None, stats.peaked_prior(0.05))
        )
        needed.append([(p <= 0.05).argmax() for p in paths])
    uniform, peaked = np.mean(needed, axis=0)
    assert peaked < uniform - 20


@pytest.mark.parametrize("method", ["hoeffding", "bernstein"])
def test_a_users_own_lambdas(method):
    lambdas = [0.004 / t**0.3 for t in range(1, 91)]
    expected = list(literal.exponential_sequence(method, SCORES, 500, BOUNDS, lambdas=lambdas))
    assert_allclose(
        raw(SCORES, 500, method=method, bounds=BOUNDS, lambdas=lambdas), expected, atol=1e-9
    )


def test_the_fixed_time_hoeffding_interval():
    n, advantage = 90, sum((i - 1) / (300 - i + 1) for i in range(1, 91))
    margin = math.sqrt(200**2 * math.log(40) / 2) / (math.sqrt(n) + advantage / math.sqrt(n))
    centre, _ = literal.weighted_mean(SCORES, 300, [1] * n)
    found = stats.confidence_interval(SCORES, 300, method="hoeffding", bounds=BOUNDS)
    assert found == pytest.approx((centre - margin, centre + margin))


def test_the_fixed_time_bernstein_interval_shuffles_its_sample():
    x = np.random.default_rng(5).permutation(sorted(SCORES)).tolist()
    lambdas = literal.bernstein_lambdas(x, 200, 0.05, t0=90)
    means = [0] + [sum(x[:i]) / i for i in range(1, 90)]
    centre, bottom = literal.weighted_mean(x, 300, lambdas)
    margin = (
        sum(literal.penalties("bernstein", x, 300, BOUNDS, lambdas, means)) + math.log(40)
    ) / bottom
    found = stats.confidence_interval(sorted(SCORES), 300, method="bernstein", bounds=BOUNDS, rng=5)
    assert found == pytest.approx((centre - margin, centre + margin))


@pytest.mark.parametrize("method", ["hoeffding", "bernstein"])
def test_a_range_claim_is_confirmed_when_the_sequence_lies_inside(method):
    x, options = np.random.default_rng(3).beta(3, 2, 1500), {"method": method}
    lower, upper = stats.confidence_sequence(x, 2000, **options)
    p = stats.p_values(x, 2000, (0.5, 0.68), alternative="between", **options)
    assert ((p <= 0.05) == ((lower > 0.5) & (upper < 0.68))).all()
    assert p[0] > 0.05 > p[-1]


@pytest.mark.parametrize(
    ("x", "m", "expected"),
    [
        (URN, 0.45, None),
        (URN, 0.5, 0.65),
        ([(score + 100) / 200 for score in SCORES], 0.5, None),
        ([1, 0.5, 0, 1, 1, 0.5] * 15, 0.5, None),
        ([0] * 30 + [1] + [0] * 20 + [1, 0, 1, 1], 0.01, None),
    ],
)
def test_the_betting_wealth(x, m, expected):
    wealth = list(literal_betting.claim_wealth(x, 900, m, expected=expected))
    assert max(wealth) > 20
    assert_allclose(
        stats.e_values(x, 900, m, method="betting", expected=expected), wealth, rtol=1e-7
    )


def test_the_betting_limit_is_where_the_wealth_reaches_its_goal():
    x = (np.array(SCORES) + 100) / 200

    def root(values):
        def excess(m):
            return logsumexp(literal_betting.interval_wealth(values, 900, m)[:, -1]) - np.log(40)

        return brentq(excess, 0, 1)

    for t in (20, 50, 90):
        found = raw(x[:t], 900, method="betting")[-1]
        assert found == pytest.approx([root(x[:t]), 1 - root(1 - x[:t])], abs=1e-8)
