"""The paper's formulas, transcribed slowly and literally. Nothing here uses the product."""

import math
from fractions import Fraction

from scipy.stats import betabinom


def ppr_ratios(x, N, a=1, b=1):
    """Prior over posterior for every count from 0 to N, after all of x."""
    t, ones = len(x), int(sum(x))
    counts = range(N + 1)
    prior = betabinom.pmf(counts, N, a, b)
    posterior = betabinom.pmf([n - ones for n in counts], N - t, a + ones, b + t - ones)
    return [p / q if q > 0 else math.inf for p, q in zip(prior, posterior, strict=True)]


def ppr_sequence(x, N, alpha=0.05, a=1, b=1):
    for t in range(1, len(x) + 1):
        kept = [n for n, r in enumerate(ppr_ratios(x[:t], N, a, b)) if r < (1 - 1e-11) / alpha]
        yield kept[0] / N, kept[-1] / N


def weighted_mean(x, N, lambdas):
    """The weighted estimator, and its denominator."""
    steps = list(enumerate(lambdas[: len(x)], 1))
    top = sum(lam * (x[i - 1] + sum(x[: i - 1]) / (N - i + 1)) for i, lam in steps)
    bottom = sum(lam * (1 + (i - 1) / (N - i + 1)) for i, lam in steps)
    return top / bottom, bottom


def hoeffding_lambdas(n, c, alpha, t0=None):
    if t0:
        return [math.sqrt(8 * math.log(2 / alpha) / (t0 * c**2))] * n
    return [
        min(math.sqrt(8 * math.log(2 / alpha) / (t * math.log(t + 1) * c**2)), 1 / c)
        for t in range(1, n + 1)
    ]


def bernstein_lambdas(x, c, alpha, t0=None):
    def variance(t):
        return (c**2 / 4 + sum((x[i - 1] - sum(x[:i]) / i) ** 2 for i in range(1, t + 1))) / (t + 1)

    return [
        min(
            math.sqrt(2 * math.log(2 / alpha) / (variance(t - 1) * (t0 or t * math.log(t + 1)))),
            1 / (2 * c),
        )
        for t in range(1, len(x) + 1)
    ]


def penalties(method, x, N, bounds, lambdas, centres=None):
    c = bounds[1] - bounds[0]
    if method == "hoeffding":
        return [lam**2 * c**2 / 8 for lam in lambdas]
    later = [weighted_mean(x[:i], N, [1] * i)[0] for i in range(1, len(x))]
    return [
        (c / 2) ** -2 * (value - centre) ** 2 * (-math.log(1 - c * lam) - c * lam) / 4
        for value, centre, lam in zip(x, centres or [sum(bounds) / 2, *later], lambdas, strict=True)
    ]


def default_lambdas(method, x, bounds, alpha, t0=None):
    c = bounds[1] - bounds[0]
    if method == "hoeffding":
        return hoeffding_lambdas(len(x), c, alpha, t0)
    return bernstein_lambdas(x, c, alpha, t0)


def exponential_sequence(method, x, N, bounds=(0, 1), alpha=0.05, t0=None, lambdas=None):
    lambdas = lambdas or default_lambdas(method, x, bounds, alpha, t0)
    psi = penalties(method, x, N, bounds, lambdas)
    for t in range(1, len(x) + 1):
        centre, bottom = weighted_mean(x[:t], N, lambdas)
        margin = (sum(psi[:t]) + math.log(2 / alpha)) / bottom
        least, most = ((sum(x[:t]) + (N - t) * bound) / N for bound in bounds)
        yield max(centre - margin, least), min(centre + margin, most)


def supermartingale(method, x, N, mu, bounds=(0, 1), alpha=0.05):
    """M_t for the mean mu, after each value."""
    lambdas = default_lambdas(method, x, bounds, alpha)
    psi = penalties(method, x, N, bounds, lambdas)
    exponent = 0
    for i, lam in enumerate(lambdas, 1):
        earlier = sum(value - mu for value in x[: i - 1])
        exponent += lam * (x[i - 1] - mu + earlier / (N - i + 1)) - psi[i - 1]
        yield math.exp(exponent)


def rising(base, count):
    return math.prod((Fraction(base) + i for i in range(count)), start=Fraction(1))


def dirichlet_multinomial(counts, prior):
    """The exact probability of these counts."""
    if min(counts) < 0:
        return Fraction(0)
    n = sum(counts)
    each = (rising(a, k) / math.factorial(k) for a, k in zip(prior, counts, strict=True))
    return math.factorial(n) / rising(sum(map(Fraction, prior)), n) * math.prod(each)


def joint_ratio(counts, seen, prior):
    """Prior over posterior for the population's counts, given the counts seen."""
    rest = [n - s for n, s in zip(counts, seen, strict=True)]
    posterior = dirichlet_multinomial(rest, [a + s for a, s in zip(prior, seen, strict=True)])
    return dirichlet_multinomial(counts, prior) / posterior if posterior else math.inf
