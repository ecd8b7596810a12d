"""Testing by betting, after Waudby-Smith and Ramdas, "Estimating means of bounded random variables
by betting".

Any stakes chosen before their value is seen are valid (see `wealth`). All that follows only decides
how soon a true claim is confirmed: capital is spread over a ladder of stakes, each the best for one
distance between the mean and the threshold.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.methods.betting.earlier_values import EarlierValues
from audit_flows.stats.methods.betting.prediction_bets import Bets, PredictionBets, PredictionTuning
from audit_flows.stats.methods.betting.stake_cap import capped_log_wealth
from audit_flows.stats.methods.betting.stakes import ladder, normalised, with_stake
from audit_flows.stats.methods.betting.wealth import Wealth
from audit_flows.stats.numerics.sums import Floats, Sums

_TINY = 1e-12
_LOOSE = 0.2  # a bound is loose if the values are likely to stay under this share of it


@dataclass(frozen=True)
class Betting(Method):
    """An "effect" is a distance from the threshold in standard deviations.

    The defaults are the first edition's tuning. `editions.py` has the later ones.
    """

    width: float | None = None
    """A width, on the scale of 0 to 1, that the interval should reach as soon as it can."""
    most_at_risk: float = 0.999
    largest_effect: float = 0.35
    effect_step: float = 1.7
    effect_power: float = 0.1
    """Capital goes to each effect in proportion to this power of it."""
    slight_effect: float = 0.015
    """Below this effect, a stake's share of capital shrinks in proportion to its effect."""
    spread_power: float = 0.7
    """Values that keep away from the bounds tend to show larger effects; 0.5 would ignore that."""
    bold_share: float = 0.12
    """Capital for stakes near the largest allowed, which suit rare errors."""
    informed_share: float = 0.8
    """Capital for the stake that suits `expected` or `width`. The rest is in case those are off."""
    interval_effect: float = 0.7
    interval_step: float = 2.2
    interval_power: float = 0.4
    clean_share: float = 0.0
    """Capital for the largest stake allowed, which suits a sample with no error in it."""
    clean_rate: float = 0.1
    """`clean_share` is halved if the claim allows this error rate, and falls further above it."""
    least_clean_share: float = 0.0
    """The least capital for the largest stake, whatever the rate, which suits a landslide."""
    follows_weight: bool = False
    """Whether stakes discount earlier heavy items, which say little about the lighter ones left."""
    follows_scale: bool = False
    """Whether a claim's stakes suit the values seen, if the upper bound is far above them."""
    follows_misses: bool = False
    """Whether aimed stakes allow for predictions' misses, which aiming at a width needs."""
    predictions: PredictionTuning = field(default_factory=PredictionTuning)

    name = "betting"
    options = ("expected",)
    two_sided = False
    takes_weights = True
    takes_clusters = True
    takes_predictions = True
    takes_open_ends = True

    def __post_init__(self) -> None:
        if not isinstance(self.predictions, PredictionTuning):  # as JSON holds it
            object.__setattr__(self, "predictions", PredictionTuning(**self.predictions))
        # Exports carry this tuning, and outside these ranges a bettor could stake more than it has.
        shares = (self.most_at_risk, self.bold_share, self.informed_share)
        sizes = (self.largest_effect, self.slight_effect, self.interval_effect, self.width or 1)
        steps = (self.effect_step, self.interval_step)
        sound = all(0 < s < 1 for s in shares) and min(sizes) > 0 and min(steps) > 1.01
        clean = 0 <= self.least_clean_share <= self.clean_share < 1 and self.clean_rate > 0
        if not (sound and clean):
            raise InputError("The betting method's tuning is out of range.")

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return self.interval_wealth(steps, sums).reaching(math.log(2 / alpha))

    def interval_wealth(self, steps: Steps, sums: Sums) -> Wealth:
        x, reach = steps.x, steps.weight / steps.left
        past = EarlierValues(steps, sums, follows_weight=self.follows_weight)
        if with_predictions := self.prediction_bets(steps, past):
            mean, guess = with_predictions.guesses()
        else:
            mean = guess = (0.5 + past.total("sum", x)) / (past.count + 1)
        variance = (0.25 + past.total("squares", (x - guess) ** 2)) / (past.count + 1)

        effects = ladder(self.interval_effect, self.interval_step, 2 / math.sqrt(steps.size))
        shares = normalised(effects**self.interval_power)
        stakes = effects[:, None] * (past.pace / np.sqrt(variance))
        if self.width is not None:
            suited = self.width / 2 * reach / variance
            stakes, shares = with_stake(stakes, shares, suited, self.informed_share)
        if with_predictions:
            stakes, shift, depth = with_predictions.bets(
                stakes, variance, mean, with_predictions.slope
            )
        else:
            stakes, shift, depth = Bets(np.minimum(stakes, self.most_at_risk / mean))

        # Each stake bets against the mean that it is best at ruling out.
        centre = (mean + depth) / (1 + stakes * (variance / (mean + depth))) - depth
        gains = np.log1p(stakes * (x - shift - centre))
        gains += stakes * (centre + steps.before / steps.left)
        heights = sums.through("heights", gains) + np.log(shares)[:, None]
        return Wealth(heights, sums.through("slopes", stakes / steps.left))

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        total = float(null.total)
        # The slack only favours the null, and keeps rounding from deciding a tie.
        centre = (np.maximum(total - steps.before, 0) + _TINY * (1 + total)) / steps.left
        past = EarlierValues(steps, sums, follows_weight=self.follows_weight)
        stakes, shares, variance = self._stakes(steps, past, null, centre)

        # The cap supposes that a win is the highest value, so it ends at the first lesser win.
        lesser_win = (total / steps.weight + 1e-9 < steps.x) & (steps.x < 1)
        may_cap = sums.before("lesser wins", lesser_win.astype(float)) == 0
        if with_predictions := self.prediction_bets(steps, past):
            gap, trust = with_predictions.aim(null.expected, total / steps.weight, centre)
            stakes, shift, depth = with_predictions.for_claim(stakes, variance, centre, gap)
            shares = np.append(shares * (1 - trust), trust) if trust else shares
            # With good predictions wealth grows by small steps, which need no cap.
            may_cap &= with_predictions.unexplained(variance) > 0.5
        else:
            stakes, shift, depth = Bets(np.minimum(stakes, self.most_at_risk / centre, out=stakes))
        outcomes, wins = np.atleast_2d(steps.x - (centre + shift), 1 - (centre + depth))
        logs, log_e = capped_log_wealth(
            stakes, shares, outcomes, wins, may_cap, sums.part("play"), alpha
        )

        def limit() -> Floats:
            goal = -math.log(alpha)
            wealth = Wealth(logs, sums.through("slopes", stakes / steps.left))
            return total + wealth.reaching(goal, np.where(log_e >= goal, 0, -np.inf))

        return Evidence(log_e, limit)

    def widened(self, factor: float) -> Self:
        return replace(self, width=min(self.width * factor, 1.0)) if self.width else self

    def keeps_limit(self, steps: Steps) -> bool:
        return steps.predicted is None

    def prediction_bets(self, steps: Steps, past: EarlierValues) -> PredictionBets | None:
        if steps.predicted is None:
            return None
        return PredictionBets(self.predictions, self.most_at_risk, steps, steps.predicted, past)

    def _stakes(
        self, steps: Steps, past: EarlierValues, null: Null, centre: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The stakes before any cap, their shares of capital, and the variance that they suit."""
        threshold = float(null.total) / steps.weight
        anchor = threshold + past.forgotten * (np.minimum(centre, 1) - threshold)
        top = self._top(steps, past, np.maximum(anchor, centre))
        least = _TINY * top * top
        widest = np.maximum(anchor * (top - anchor), least)  # the variance of two extreme values
        widest_now = np.maximum(centre * (top - centre), least)
        spread = _spread(np.minimum(steps.x, 1), past, widest, top)

        slightest = 2 / math.sqrt(steps.size)  # smaller effects need most of a full count anyway
        effects = ladder(self.largest_effect, self.effect_step, 0.6 * slightest)
        shares = normalised(
            effects**self.effect_power
            * (effects / (effects + self.slight_effect))
            / (1 + (slightest / effects) ** 4)
        )
        # For yes/no values, each of these is the exact likelihood ratio without replacement.
        unit = past.pace * np.sqrt(widest) / (widest_now * spread**self.spread_power)
        bold = ((np.arange(4) + 0.5) / 4) ** 0.4
        stakes = np.vstack([np.outer(effects, unit), np.outer(bold, past.pace / centre)])
        shares = np.append(shares * (1 - self.bold_share), [self.bold_share / 4] * 4)
        if self.clean_share:
            clean = self.clean_share / (1 + ((1 - threshold) / self.clean_rate) ** 4)
            clean = max(clean, self.least_clean_share)
            stakes, shares = with_stake(stakes, shares, 1 / centre, clean)

        if null.expected is not None and null.expected > threshold:
            reach = steps.weight / steps.left
            suited = (null.expected - threshold) * reach / (spread * widest_now)
            stakes, shares = with_stake(stakes, shares, suited, self.informed_share)
        return stakes, shares, spread * widest

    def _top(self, steps: Steps, past: EarlierValues, centre: Floats) -> Floats | float:
        """The bound that stakes suppose. As at an open end, it is at least twice the centre."""
        if not self.follows_scale or steps.open_end:
            return 1.0
        top = np.maximum(past.likely_top(steps), 2 * centre)
        return np.where(top < _LOOSE, top, 1)


def _spread(x: Floats, past: EarlierValues, widest: Floats, top: Floats | float) -> Floats:
    """The earlier values' variance over the most that their mean allows: 1 for yes/no values."""
    ones = past.total("sum", x)
    most = ones * (top - ones / np.maximum(past.count, _TINY)) + widest / 2
    inside = past.total("inside", x * (1 - x)) - ones * (1 - top)
    return np.clip(1 - inside / most, 1e-6, 1)
