"""The betting method as docs/mathematics/betting.md states it. Nothing here uses the product."""

import math

import numpy as np
from scipy.optimize import brentq


def ladder(top, step, bottom):
    return [top] + [top / step**k for k in range(1, 40) if top / step**k >= max(bottom, 1e-5)]


def interval_wealth(x, N, m):
    """Each stake's log wealth against the mean m, after each value."""
    t = np.arange(1, len(x) + 1)
    S, left = np.cumsum(x) - x, N - t + 1
    mean = (0.5 + S) / t
    squares = (x - mean) ** 2
    variance = (0.25 + np.cumsum(squares) - squares) / t
    z = np.array(ladder(0.7, 2.2, 2 / N**0.5))[:, None]
    stake = np.minimum(z * N / left / np.sqrt(variance), 0.999 / mean)
    centre = mean / (1 + stake * variance / mean)
    logs = np.log1p(stake * (x - centre)) - stake * ((N * m - S) / left - centre)
    return np.log(z**0.4 / (z**0.4).sum()) + np.cumsum(logs, axis=1)


def claim_wealth(x, N, m, alpha=0.05, **options):
    """The wealth against "the mean is at most m" after each value, until that is impossible."""
    return (sum(capital) for capital, _ in claim_bets(x, N, m, alpha, **options))


def items_to_confirm(x, N, m, alpha=0.05, **options):
    """The first value that shows the mean to be over m, or infinity if none of these does."""
    t = 0
    for t, wealth in enumerate(claim_wealth(x, N, m, alpha, **options), 1):
        if wealth >= 1 / alpha:
            return t
    return t + 1 if t < len(x) else math.inf


def claim_limit(x, N, m, alpha=0.05, **options):
    """The highest mean against which the claim's own bets have ever reached 1 / alpha."""

    def excess(mean, capital, slopes):
        return np.logaddexp.reduce(np.log(capital) - slopes * (mean - m)) + math.log(alpha)

    capitals, paces = zip(*claim_bets(x, N, m, alpha, **options), strict=True)
    each = zip(capitals, np.cumsum(paces, axis=0), strict=True)
    return max(brentq(excess, -1e3, 1e3, args=bets) for bets in each)


def supposed_bound(seen, centre):
    K = max(3 * max(seen, default=0) or 1, 2 * centre)
    return K if K < 0.2 else 1


def claim_bets(x, N, m, alpha=0.05, expected=None, weights=None, W=None, first=False):
    """After each value: each bet's capital, and how fast its factor's log falls as m rises.

    `W` is the whole weight. `first` asks for the first tuning.
    """
    weights, W = weights or [1] * len(x), W or N
    power, slight = (0.1, 0.015) if first else (0.3, 0.007)
    spread_power, bold = (0.7, 0.12) if first else (0.6, 0.04)
    clean = 0 if first else max(0.35 / (1 + (10 * (1 - m)) ** 4), 0.015)
    effects = ladder(0.35, 1.7, 1.2 / N**0.5)
    shares = [z**power * z / (z + slight) / (1 + (2 / (z * N**0.5)) ** 4) for z in effects]
    capital = [(1 - bold) * share / sum(shares) for share in shares] + [bold / 4] * 4
    capital = [(1 - clean) * part for part in capital] + [clean]
    if expected:
        capital = [0.2 * part for part in capital] + [0.8]
    reached, lightness = False, []
    for t, value in enumerate(x):
        seen, left = np.minimum(x[:t], 1), W - sum(weights[:t])
        total = np.dot(weights[:t], x[:t])
        if total + weights[t] * value > W * m:
            return
        null, G = (W * m - total) / left, W / left
        g, h = (G, 1) if first else (min(G, 1.5 * N / (N - t)), G * (N - t) / N)
        counts = np.array(lightness) / h
        lightness.append(h)
        a = m + (null - m) * max(1 - 1 / h, 0)
        K = 1 if first else supposed_bound(seen, max(a, null))
        S, v = counts @ seen, a * (K - a)
        most = (S * (K - S / counts.sum()) if t else 0) + v / 2
        spread = 1 - counts @ (seen * (K - seen)) / most
        unit = g * math.sqrt(v) / (null * (K - null) * spread**spread_power)
        stakes = [z * unit for z in effects]
        stakes += [((k + 0.5) / 4) ** 0.4 * g / null for k in range(4)] + [math.inf]
        stakes += [(expected - m) * G / (spread * null * (K - null))] if expected else []
        stakes = [min(stake, 0.999 / null) for stake in stakes]
        if not reached and not any(m < y < 1 for y in seen):
            win = sum(c * stake * (1 - null) for c, stake in zip(capital, stakes, strict=True))
            scale = min((1.0001 / alpha - sum(capital)) / win, 1)
            stakes = [stake * scale for stake in stakes]
        capital = [c * (1 + s * (value - null)) for c, s in zip(capital, stakes, strict=True)]
        reached = reached or sum(capital) >= 1 / alpha
        yield capital, [stake * G for stake in stakes]
