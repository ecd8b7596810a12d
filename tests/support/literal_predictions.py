"""Betting with predictions, as in docs/mathematics/betting.md. Nothing here uses the product.

It works item by item, from the lists of drawn and undrawn items, and draws are not weighted.
"""

import math

import numpy as np

from tests.support.literal_betting import ladder, supposed_bound


def line(x, p, everyone, start):
    """The slope, the squares that it leaves, and the values' own squares."""
    dx, dp = (x - x.mean(), p - p.mean()) if len(x) else (x, p)
    strength = 10 * everyone.var()
    b = (dx @ dp + start * strength) / (dp @ dp + strength)
    return b, ((dx - b * dp) ** 2).sum(), dx @ dx


def room_for(b, everyone, q):
    return everyone.max() - q if b > 0 else q - everyone.min()


def fitted(stake, b, V, centre, everyone, t):
    """The stake and slope, after both have given way to the cap."""
    r = room_for(b, everyone, everyone[t:].mean())
    varied = max(everyone.var(), everyone[:t].var() * t / (t + 1) if t else 0)
    D, k = centre + abs(b) * r, V / varied
    over = max(stake * D - 0.999, 0) / (D**2 + k * r**2)
    size = max(abs(b) - over * k * r / (stake - over * D), 0)
    return min(stake, 0.999 / (centre + size * r)), math.copysign(size, b)


def claim_wealth(values, everyone, m, alpha=0.05, expected=None):
    """The wealth against "the mean is at most m" after each value."""
    N, v = len(everyone), m * (1 - m)
    effects = ladder(0.35, 1.7, 1.2 / N**0.5)
    shares = np.array([z**1.3 / (z + 0.007) / (1 + (2 / (z * N**0.5)) ** 4) for z in effects])
    capital = [*(0.96 * shares / shares.sum()), *[0.01] * 4]
    aim = expected or everyone.mean()
    trust = (0.7 if expected else 0.55) / (1 + ((aim - m) / (0.18 * v**0.5)) ** 4) * (aim > m)
    trust /= 1 + ((everyone.mean() - aim) / (0.4 * (aim - m))) ** 2
    for share in (max(0.35 / (1 + (10 * (1 - m)) ** 4), 0.015), 0.8 if expected else 0, trust):
        capital = [*(np.array(capital) * (1 - share)), share]

    capital, reached = np.array(capital), False
    for t, value in enumerate(values):
        x, p, q = values[:t], everyone[:t], everyone[t:].mean()
        g, null = N / (N - t), (N * m - x.sum()) / (N - t)
        K = supposed_bound(x, max(m, null))
        v = m * (K - m)
        rho = 1 - (x * (K - x)).sum() / ((x.sum() * (K - x.mean()) if t else 0) + v / 2)
        plain = [z * g * v**0.5 / (null * (K - null) * rho**0.6) for z in effects]
        plain += [((k + 0.5) / 4) ** 0.4 * g / null for k in range(4)] + [1 / null]
        plain += [(expected - m) * g / (rho * null * (K - null)) if expected else 1]

        b, R, Q = line(x, p, everyone, 0.4)
        b1, R1, _ = line(x, p, everyone, 1)
        D = null + abs(b1) * room_for(b1, everyone, q)
        d = abs(x - p)
        miss = min(D, 2 * ((d**3).sum() + 1e-6 * D**3) / ((d**2).sum() + 1e-6 * D**2))
        u = min(1, (R + rho * v / 2) / (Q + rho * v / 2))
        bets = []
        for stake in plain:
            divisor = u + 1.15 * (1 - u) * stake * miss
            V = (R + rho * v / 2) / (t + 1) * divisor / u
            bets.append(fitted(stake / divisor, b, V, null, everyone, t))
        least = (0.1 + 0.07 * min(1, R1 / (Q + rho * v))) * g * (R1 / (t + 1)) ** 0.5
        gap = max((expected - m) * g if expected else q - null, least, 1e-12)
        V = (R1 + 0.003 * D**2) / (t + 1) + 0.8 * gap * miss
        bets.append(fitted(gap / V, b1, V, null, everyone, t))

        stakes, slopes = np.transpose(bets)
        if not reached and u > 0.5 and not any(m < y < 1 for y in x):
            wins = [1 - null - abs(slope) * room_for(slope, everyone, q) for slope in slopes]
            win, needed = capital @ (stakes * wins), 1.0001 / alpha - capital.sum()
            stakes *= needed / win if win > needed else 1
        capital = capital * (1 + stakes * (value - null - slopes * (everyone[t] - q)))
        reached = reached or capital.sum() >= 1 / alpha
        yield capital.sum()


def interval_wealth(values, everyone, m):
    """The wealth against the mean m, after the last value."""
    N = len(everyone)
    effects = np.array(ladder(0.7, 2.2, 2 / N**0.5))
    capital, squares = effects**0.4 / (effects**0.4).sum(), 0.25
    for t, value in enumerate(values):
        x, p, q = values[:t], everyone[:t], everyone[t:].mean()
        b, _, _ = line(x, p, everyone, 0.4)
        mean = (0.5 + np.clip((x - b * (p - q)).sum(), 0, t)) / (t + 1)
        V, null = squares / (t + 1), (N * m - x.sum()) / (N - t)
        squares += (value - b * (everyone[t] - q) - mean) ** 2
        for k, z in enumerate(effects):
            stake, slope = fitted(z * N / (N - t) / V**0.5, b, V, mean, everyone, t)
            depth = abs(slope) * room_for(b, everyone, q)
            c = (mean + depth) / (1 + stake * V / (mean + depth)) - depth
            capital[k] *= 1 + stake * (value - slope * (everyone[t] - q) - c)
            capital[k] *= math.exp(-stake * (null - c))
    return capital.sum()
