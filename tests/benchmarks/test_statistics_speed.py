import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import betabinom

from audit_flows import stats
from tests.support import literal_betting
from tests.support.bench import apart, ratio_in_turns, seconds, show, time_over

pytestmark = pytest.mark.bench
RNG = np.random.default_rng(0)


def scanned(x, N):
    counts = np.arange(N + 1)
    prior, limits = betabinom.pmf(counts, N, 1, 1), []
    for t, ones in enumerate(np.cumsum(x), 1):
        posterior = betabinom.pmf(counts - ones, N - t, 1 + ones, 1 + t - ones)
        limits.append(counts[posterior > 0.05 * prior][[0, -1]])
    return np.transpose(limits) / N


@pytest.mark.parametrize(("N", "target"), [(1000, 100), (10_000, 500)])
def test_ppr_against_a_scan(N, target):
    x = RNG.permutation(N) % 2
    speedup = ratio_in_turns(
        f"PPR path, N = {N:,}: times faster than a scan",
        lambda: seconds(lambda: scanned(x, N)),
        lambda: seconds(lambda: stats.confidence_sequence(x, N, method="ppr"), calls=100),
        turns=1 if N > 1000 else 9,
        target=target,
    )
    assert speedup >= target


def test_a_ppr_path_of_a_million():
    setup = "import numpy as np; from audit_flows import stats; x = np.arange(10**6) % 2"
    took, megabytes = apart(setup, "stats.confidence_sequence(x, 10**6, method='ppr')")
    show("PPR path, N = 1,000,000: seconds, MB", took, megabytes)
    assert megabytes < 500


def test_a_path_of_a_million_in_twelve_categories():
    setup = (
        "import numpy as np; from audit_flows import stats\n"
        "x = np.random.default_rng(0).choice(12, 10**6, p=np.arange(1, 13) / 78)"
    )
    took, megabytes = apart(setup, "stats.category_sequence(x, 10**6, range(12))")
    show("12 categories, whole path of 1,000,000: seconds, MB", took, megabytes)
    assert megabytes < 500


def bare(x, N, method):
    t = np.arange(1, len(x) + 1)
    S, left = np.cumsum(x), N - t + 1
    shifted, weight = x + (S - x) / left, 1 + (t - 1) / left
    if method == "hoeffding":
        lam = np.minimum(np.sqrt(8 * np.log(40) / (t * np.log(t + 1))), 1)
        psi = lam**2 / 8
    else:
        variance = np.append(0.25, (0.25 + np.cumsum((x - S / t) ** 2)) / (t + 1))[:-1]
        lam = np.minimum(np.sqrt(2 * np.log(40) / (variance * t * np.log(t + 1))), 0.5)
        centre = np.append(0.5, np.cumsum(shifted) / np.cumsum(weight))[:-1]
        psi = (x - centre) ** 2 * (-np.log(1 - lam) - lam)
    bottom = np.cumsum(lam * weight)
    mean, margin = np.cumsum(lam * shifted) / bottom, (np.cumsum(psi) + np.log(40)) / bottom
    return np.maximum.accumulate(mean - margin), np.minimum.accumulate(mean + margin)


@pytest.mark.parametrize("method", ["hoeffding", "bernstein"])
def test_exponential_paths_against_the_bare_formula(method):
    # Until it has freed a large block, glibc hands back each array's pages, and the bare formula
    # would spend more time on page faults than on arithmetic.
    np.empty(30_000_000, np.uint8)
    x = RNG.random(100_000)
    ours = stats.confidence_sequence(x, len(x), method=method)
    assert ours.lower[5000] == pytest.approx(bare(x, len(x), method)[0][5000])
    ratio = ratio_in_turns(
        f"{method} path, N = 100,000: time over bare NumPy",
        lambda: seconds(lambda: stats.confidence_sequence(x, len(x), method=method), calls=10),
        lambda: seconds(lambda: bare(x, len(x), method), calls=10),
        turns=9,
    )
    assert ratio <= 2


def test_following_a_claim_costs_constant_time_an_item():
    x = RNG.random(400_000)
    ratio = time_over(
        "betting claim: 400,000 items over ten times 40,000",
        lambda: stats.p_values(x, 10**6, 0.5, method="betting"),
        lambda: [stats.p_values(x[:40_000], 10**6, 0.5, method="betting") for _ in range(10)],
        turns=5,
    )
    assert ratio <= 1.5


def test_the_betting_interval_against_one_pass():
    x, N = RNG.beta(3, 2, 100_000), 10**6
    ratio = time_over(
        "betting interval at 100,000: passes of the wealth a side",
        lambda: stats.confidence_sequence(x, N, method="betting"),
        lambda: [logsumexp(literal_betting.interval_wealth(x, N, 0.59), axis=0) for _ in range(2)],
        turns=9,
    )
    assert ratio <= 10


def test_the_betting_path_against_a_grid():
    x, N, grid = RNG.beta(3, 2, 10_000), 50_000, np.linspace(0, 1, 1000)
    limits = []

    def on_grid():
        for values in (x, 1 - x):
            lower = np.zeros(len(x))
            for mean in grid:
                wealth = logsumexp(literal_betting.interval_wealth(values, N, mean), axis=0)
                lower[np.maximum.accumulate(wealth) >= np.log(40)] = mean
            limits.append(lower)

    speedup = time_over(
        "betting path of 10,000: times faster than a grid",
        on_grid,
        lambda: stats.confidence_sequence(x, N, method="betting"),
        turns=1,
    )
    lower, upper = stats.confidence_sequence(x, N, method="betting")
    assert (lower >= limits[0] - 1e-9).all()
    assert (upper <= 1 - limits[1] + 1e-9).all()
    assert speedup >= 3
