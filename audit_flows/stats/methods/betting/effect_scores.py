"""A fair bet on an item's effect, though only one of its two potential outcomes is seen.

Outcomes are in [0, 1], so an effect is in [-1, 1]. For any guess g made without the item's coin,
the score (y - g) / r if treated, or (g - y) / (1 - r) if not, has the item's effect as its
expectation. A score can fall to -max(g / r, (1 - g) / (1 - r)): its depth, which is at least 1.
"""

import numpy as np

from audit_flows.stats.engine.method import Arms
from audit_flows.stats.numerics.sums import Floats, rows_added


def scores(arms: Arms, outcomes: Floats, guess: Floats) -> Floats:
    return (outcomes - guess) * np.where(arms.treated, 1 / arms.chance, -1 / (1 - arms.chance))


def scores_within(arms: Arms, outcomes: Floats, depth: Floats) -> Floats:
    """The scores, with each guess moved just so far that none could be below -depth."""
    return scores(arms, outcomes, _within(arms.guess, arms.chance, depth))


def log_gains(
    arms: Arms,
    outcomes: Floats,
    stakes: Floats,
    centre: Floats,
    at_risk: float,
    loan: Floats | float = 0.0,
) -> Floats:
    """The log of 1 + loan + stake (score - centre), which is never under 1 - at_risk.

    Each stake moves the guess just so far that neither arm's worst outcome could lose more. There
    is such a guess as long as stake (1 + centre) <= at_risk + loan.
    """
    each = scores_within(arms, outcomes, (at_risk + loan) / stakes - centre)
    return np.log1p(loan + stakes * (each - centre))


def loans(arms: Arms, stakes: Floats, centre: Floats, at_risk: float) -> Floats | float:
    """Move wealth from bets on middling baselines to extreme ones, whose guess then moves less.

    A loan depends only on the item's band, and the loans sum to zero over the undrawn items.
    """
    if len(arms.band_shares) == 1:
        return 0.0
    guesses = arms.band_guesses[:, None]
    needs = stakes * np.abs(guesses - _within(guesses, arms.chance, at_risk / stakes - centre))
    usual = rows_added(needs * arms.band_shares[:, None])
    own = np.take_along_axis(needs, arms.band[None, None], axis=0)[0]
    spare = np.maximum(at_risk - stakes * (1 + centre), 0)
    lent: Floats = (own - usual) * (spare / np.maximum(np.maximum(usual, spare), 1e-300))
    return lent


def added_variance(arms: Arms, depths: Floats) -> Floats:
    """The variance added by keeping every score above -depth, for each of a column of depths."""
    guesses, chance = arms.band_guesses[:, None], arms.chance
    moved = guesses - _within(guesses, chance, depths)
    each = moved**2 / np.where(moved > 0, chance, 1 - chance)
    if len(arms.band_shares) == 1:  # with one band there are no loans, so the other arm pays
        each = moved**2 / (chance * (1 - chance))
    return rows_added(each * arms.band_shares[:, None])


def _within(guess: Floats, chance: float, depth: Floats) -> Floats:
    return np.clip(guess, 1 - (1 - chance) * depth, chance * depth)
