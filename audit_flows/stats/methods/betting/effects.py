"""Betting on a treatment's effect. docs/mathematics/control-groups.md has the argument.

A bet on an item's score needs the undrawn items' mean effect, and so the sum of the drawn items'
effects, which is never seen. Each bet takes a lower limit for that sum, and a small part of alpha
pays for the amount by which that limit may be too high.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.engine.method import Arms, Evidence, Method, Null, Steps
from audit_flows.stats.methods.betting.drawn_effects import DrawnEffects
from audit_flows.stats.methods.betting.effect_scores import added_variance, loans, log_gains, scores
from audit_flows.stats.methods.betting.stakes import ladder, normalised, with_stake
from audit_flows.stats.methods.betting.wealth import Wealth, log_mixture
from audit_flows.stats.numerics.sums import Floats, Sums

_TINY = 1e-9
_DEPTHS = 14


class PastScores(NamedTuple):
    """A summary of the earlier scores. It guides the stakes, and never bears on validity."""

    mean: Floats
    variance: Floats
    depths: Floats
    """A column of choices for how far below zero a score may fall."""
    added: Floats
    """For each depth, the variance added by moving the guesses to keep the scores within it."""


class Spent(NamedTuple):
    """How alpha is divided between the limits on the drawn items' effects and the main bet."""

    first: float
    """The alpha for the drawn items' limits: `full_count` plus the sum of `each` over all items."""
    full_count: float
    each: Floats
    """The alpha for each item's bet, which relies on a limit that may be too high."""
    goal: float
    """The log wealth that the main bet must reach: -log(alpha - first)."""


@dataclass(frozen=True)
class EffectBetting(Method):
    """A "gap" is a distance from the threshold, in standard deviations of the score.

    These defaults are the tuning of every audit so far: to change one, add an edition.
    """

    width: float | None = None
    """A width, on the scale of 0 to 1, that the interval should reach as soon as it can."""
    most_at_risk: float = 0.998
    first_variance: float = 0.8
    """The initial guess at the scores' variance, as a fraction of the most that it can be."""
    baseline_doubt: float = 1.5
    """The initial guess at the outcomes' variance, as a multiple of the baselines' variance."""
    spread_power: float = 0.6
    """Outcomes that vary little tend to show larger gaps; 1 would ignore that."""
    largest_gap: float = 0.2
    slight_gap: float = 0.02
    gap_step: float = 1.7
    gap_power: float = 0.5
    careful_share: float = 0.02
    """Capital for a stake that a missing outcome or an outlier cannot ruin."""
    informed_share: float = 0.8
    interval_gap: float = 0.6
    interval_step: float = 2.2
    interval_power: float = 0.4
    drawn_items: float = 6.0
    """This number divided by sqrt(N) is the share of alpha for the drawn items' limits."""
    most_for_drawn: float = 0.2
    full_count_share: float = 0.1
    """The fraction of the drawn items' alpha that is kept for a verdict near a full count."""
    early_items: float = 100.0
    """The drawn items' other alpha is spent evenly over about this many items, then as 1 / t."""
    constant_power: float = 1.2
    largest_constant: float = 0.7
    constant_step: float = 2.0

    name = "controlled betting"
    kinds = ("yes/no", "bounded")
    options = ("expected",)
    two_sided = False
    takes_clusters = True
    takes_predictions = True

    def lower_for_drawn(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        _, drawn = self.drawn(steps, self.past(steps, sums), sums)
        return (drawn.limit(alpha / 2) + drawn.items) / 2

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        spent = self.spent(steps, alpha / 2)
        wealth, least = self.against_totals(steps, sums, spent, self.width)
        return _scaled(steps, wealth.reaching(spent.goal), least)

    def against_totals(
        self, steps: Steps, sums: Sums, spent: Spent, width: Floats | float | None
    ) -> tuple[Wealth, Floats]:
        """An interval's wealth against each total effect, and the limit on the drawn items'."""
        past = self.past(steps, sums)
        earlier, drawn = self.drawn(steps, past, sums)
        gaps = ladder(self.interval_gap, self.interval_step, 1.5 / math.sqrt(steps.size))
        distances = gaps[:, None] * np.sqrt(past.variance)
        shares = normalised(gaps**self.interval_power)
        if width is not None:
            wanted = np.full_like(past.mean, width)
            distances, shares = with_stake(distances, shares, wanted, self.informed_share)
        stakes, _ = self.best_bets(distances, past, past.mean)

        # Each stake bets against the mean that it is best at ruling out.
        centre = np.maximum(past.mean - stakes * past.variance, -1)
        gains = self._gains(steps, stakes, centre)
        supposed = earlier.limits_with_excess(spent.each * steps.left / stakes)
        gains += stakes * (centre + supposed / steps.left)
        heights = sums.through("heights", gains) + np.log(shares)[:, None]
        wealth = Wealth(heights, sums.through("slopes", stakes / steps.left))
        return wealth, drawn.limit(spent.full_count)

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        total, past = 2 * float(null.total) - steps.weight, self.past(steps, sums)
        total += _TINY * (1 + abs(total))  # this favours the null, so that rounding decides no tie
        spent, (earlier, drawn) = self.spent(steps, alpha), self.drawn(steps, past, sums)
        stakes, shares = self._stakes(steps, past, null)
        supposed = earlier.limits_with_excess(spent.each * steps.left / stakes)
        centre = np.maximum((total - supposed) / steps.left, -1)
        # The limit `supposed` stays valid if its stake is lowered.
        stakes = np.minimum(stakes, self.most_at_risk / np.maximum(1 + centre, 0.1))
        logs = sums.through("wealth", self._gains(steps, stakes, centre)) + np.log(shares)[:, None]

        # The p-value is the alpha spent on the drawn items' limits, plus 1 / wealth.
        least = drawn.limit(spent.full_count)
        ruled_out = least - (steps.left - _weights(steps)) > total
        mixture = log_mixture(logs)
        log_wealth = np.where(ruled_out, np.inf, mixture)
        log_e = -np.logaddexp(math.log(spent.first), -log_wealth)

        def limit() -> Floats:
            wealth = Wealth(logs, sums.through("slopes", stakes / steps.left))
            reached = np.where(mixture >= spent.goal, 0, -np.inf)
            return _scaled(steps, total + wealth.reaching(spent.goal, reached), least)

        return Evidence(log_e, limit)

    def spent(self, steps: Steps, alpha: float) -> Spent:
        part = min(max(self.drawn_items / math.sqrt(steps.size), 0.005), self.most_for_drawn)
        first, early = alpha * part, self.early_items
        full_count = first * self.full_count_share
        shares = np.log1p(1 / (early + steps.t - 1)) / math.log1p(steps.size / early)
        return Spent(first, full_count, (first - full_count) * shares, -math.log(alpha - first))

    def _stakes(self, steps: Steps, past: PastScores, null: Null) -> tuple[Floats, Floats]:
        threshold = 2 * float(null.total) / steps.weight - 1
        gaps = ladder(self.largest_gap, self.gap_step, 1.5 / math.sqrt(steps.size))
        widest = _widest(_arms(steps).chance)
        spread = np.sqrt(widest * (past.variance / widest) ** self.spread_power)
        distances = gaps[:, None] * spread
        shares = normalised(gaps**self.gap_power * gaps / (gaps + self.slight_gap))
        if null.expected is not None and (distance := 2 * null.expected - 1 - threshold) > 0:
            expected = np.full_like(past.mean, distance)
            distances, shares = with_stake(distances, shares, expected, self.informed_share)
        stakes, _ = self.best_bets(distances, past, threshold)
        return with_stake(stakes, shares, stakes[0] / 2, self.careful_share)

    def best_bets(
        self, distances: Floats, past: PastScores, centre: Floats | float
    ) -> tuple[Floats, NDArray[np.intp]]:
        """The fastest stakes if the effect is this far above the centre, and their depths' rows."""
        distances = distances[:, None]
        squares = past.variance + past.added + distances**2
        largest = self.most_at_risk / np.maximum(past.depths + centre, 0.1)
        stakes = np.minimum(distances / squares, largest)
        best = (stakes * (distances - stakes * squares / 2)).argmax(axis=1, keepdims=True)
        return np.take_along_axis(stakes, best, axis=1)[:, 0], best[:, 0]

    def drawn(
        self, steps: Steps, past: PastScores, sums: Sums
    ) -> tuple[DrawnEffects, DrawnEffects]:
        """The bets on the sum of the drawn items' effects, before each item and after it."""
        sizes = ladder(self.largest_constant, self.constant_step, 1 / math.sqrt(steps.size))
        stakes, shares = sizes[:, None], normalised(sizes**self.constant_power)[:, None]
        weights, stakes = _weights(steps), stakes / _arms(steps).heaviest
        own = stakes * weights  # a stake is on each item that the coin treats
        centre = np.clip(past.mean - own * past.variance, -1, self.most_at_risk / own - 1)
        gains = log_gains(_arms(steps), steps.x, own, centre, self.most_at_risk)
        gains += own * centre
        worst = weights * np.where(_arms(steps).treated, steps.x - 1, -steps.x)
        items = steps.t if _arms(steps).weights is None else steps.weight - steps.left + weights
        heights, least = sums.before("drawn", gains) + np.log(shares), sums.before("least", worst)
        return (
            DrawnEffects(Wealth(heights, stakes), least, items - weights),
            DrawnEffects(Wealth(heights + gains, stakes), least + worst, items),
        )

    def _gains(self, steps: Steps, stakes: Floats, centre: Floats) -> Floats:
        arms, at_risk = _arms(steps), self.most_at_risk
        loan = loans(arms, stakes, centre, at_risk)
        return log_gains(arms, steps.x, stakes, centre, at_risk, loan)

    def past(self, steps: Steps, sums: Sums) -> PastScores:
        arms = _arms(steps)
        each, widest = scores(arms, steps.x, arms.guess), _widest(arms.chance)
        depths = min(arms.chance, 1 - arms.chance) ** -np.linspace(0, 1, _DEPTHS)[:, None]
        mean, squares = sums.before("past", np.array([each, each**2])) / steps.t
        first = 4 * self.baseline_doubt * arms.spread if arms.spread else self.first_variance
        variance = np.maximum(squares - mean**2, 0) + first * widest / steps.t
        return PastScores(np.clip(mean, -1, 1), variance, depths, added_variance(arms, depths))


def _arms(steps: Steps) -> Arms:
    assert steps.arms is not None
    return steps.arms


def _weights(steps: Steps) -> Floats | float:
    weights = _arms(steps).weights
    return 1.0 if weights is None else weights


def _widest(chance: float) -> float:
    """The variance of the score, for outcomes that are 0 or 1 at even odds."""
    return 1 / (4 * chance * (1 - chance))


def _scaled(steps: Steps, total: Floats, drawn: Floats) -> Floats:
    """Rescale a limit for the engine. Near a full count, the drawn items' limit takes over."""
    return (np.maximum(total, drawn - (steps.left - _weights(steps))) + steps.weight) / 2
