"""The normal method as its page in the manual gives it, for one sample size at a time."""

from math import exp, inf, log, sqrt
from statistics import fmean, variance

from scipy.optimize import brentq


def shape(x):
    mean = fmean(x)
    return variance(x), fmean((it - mean) ** 3 for it in x)


def readings(x, controls):
    """For each reading of the sample: the variance, and each arm's term of the third cumulant."""
    n = len(x)
    v, k = shape(x)
    if controls is None:
        return [(v / n, k / n**2, 0)]
    m = len(controls)
    w, j = shape(controls)
    both, third = (n * v + m * w) / (n + m), (n * k + m * j) / (n + m)
    return [(v / n + w / m, k / n**2, j / m**2), (both / n + both / m, third / n**2, third / m**2)]


def evidence(x, null, alpha, controls=None, tuned_for=None):
    """None while it is withheld."""
    arms = [x] if controls is None else [x, controls]
    t = sum(map(len, arms))
    if t < 60 or any(len(it) < 30 or len(set(it)) == 1 for it in arms):
        return None
    each = readings(x, controls)
    skew = max((abs(a) + abs(b)) / v**1.5 for v, a, b in each)
    skew = max(skew, *(abs(shape(it)[1]) / shape(it)[0] ** 1.5 / sqrt(len(it)) for it in arms))
    if 30 * skew**2 > 1:
        return None
    gap = max(fmean(x) - (fmean(controls) if controls else 0) - null, 0)
    growth = max(0, *((b - a) / v for v, a, b in each))
    z_squared = gap**2 / (max(v for v, *_ in each) + 2 * growth * gap)
    goal = -2 * log(2 * alpha)
    r = (goal + log(1 + goal)) * t / (tuned_for or max(500, 100 * t * skew**2))
    return mixture(z_squared, r)


def mixture(z_squared, r):
    return (2 * exp(min(z_squared * r / (1 + r) / 2, 600)) - 1) / sqrt(1 + r)


def lower_limit(x, alpha, **more):
    if evidence(x, 0, alpha, **more) is None:
        return -inf
    return brentq(lambda null: log(evidence(x, null, alpha, **more) * alpha), -1e3, 1e3, xtol=1e-13)
