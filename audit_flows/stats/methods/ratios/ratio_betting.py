"""Betting against each value that a ratio may have.

Any stake that is chosen before its item is seen, and cannot lose everything, is valid. All else
here only decides how soon a true claim is confirmed, or an interval narrows.
"""

import math
from dataclasses import astuple, dataclass
from fractions import Fraction

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.engine.ratios.steps import RatioSteps
from audit_flows.stats.methods.betting.stakes import ladder, normalised, with_stake
from audit_flows.stats.methods.betting.wealth import log_mixture
from audit_flows.stats.methods.ratios import aims
from audit_flows.stats.methods.ratios.cells import Bettor, cell_limits
from audit_flows.stats.methods.ratios.scores import Past, Scores
from audit_flows.stats.numerics.sums import Floats, Sums

_EVERY_ITEM = slice(None)
_LONGEST_HOLD = 512


@dataclass(frozen=True)
class RatioBetting(Method):
    """An "effect" is a distance from the threshold, in standard deviations of the items that bear
    on the ratio. To change one of these defaults, add an edition.
    """

    width: float | None = None
    """A width, in the ratio's own unit, that the interval should reach as soon as it can."""
    most_at_risk: float = 0.999
    largest_effect: float = 0.5
    effect_step: float = 1.5
    usual_effect: float = 0.22
    effect_spread: float = 0.6
    """Capital is shared by a bell curve in the log of the effect, around the usual one."""
    first_items: float = 2.0
    """The variance starts as if this many items had the most that they can."""
    pace: float = 1.2
    """Stakes rise with this power of the whole population over what is left."""
    informed_share: float = 0.8
    """Capital for the stake that suits `expected`."""
    interval_items: float = 15.0
    """An interval's stakes suit effects of about one over the root of this."""
    kept_back: float = 0.05
    """With a sample size or a width, the share of alpha that plays the usual stakes."""

    name = "betting"
    stored_as = "ratio betting"
    options = ("expected",)
    two_sided = False
    takes_weights = True
    takes_clusters = True
    takes_predictions = True

    def __post_init__(self) -> None:
        # Exports carry this tuning, and outside these ranges a bettor could stake more than it has.
        _, *others = astuple(self)
        shares = self.most_at_risk, self.informed_share, self.kept_back
        sound = all(0 < it < 1e6 for it in others) and (self.width is None or self.width > 0)
        if not (sound and max(shares) < 1 and self.effect_step > 1.01):
            raise InputError("The betting method's tuning for a ratio is out of range.")

    @property
    def tells_columns_apart(self) -> bool:
        return True

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        assert isinstance(steps, RatioSteps)
        scores, threshold = Scores(steps, sums), float(null.total / Fraction(steps.weight))
        r = np.array([[threshold]])
        slope = scores.slope(r, _EVERY_ITEM)
        loss = scores.worst_loss(r, _EVERY_ITEM, slope)
        gains, past = scores.gains(r, _EVERY_ITEM, slope), scores.past(r, _EVERY_ITEM, loss)

        stakes, shares = self._stakes(steps, past, threshold, null.expected)
        risked = np.minimum(stakes, self.most_at_risk / loss) * gains
        logs = sums.through("wealth", np.log1p(np.maximum(risked, -self.most_at_risk)))
        log_e = log_mixture(logs + np.log(shares)[:, None])
        if steps.sample_size:
            start = alpha * (1 - self.kept_back)
            wealth = aims.hedged_wealth(steps, past, gains[0], loss[0], start, sums.part("hedge"))
            log_e = np.maximum(log_e + math.log(self.kept_back), np.log(wealth) - math.log(alpha))
        log_e = np.where(steps.defined, log_e, np.minimum(log_e, 0))
        return Evidence(log_e, lambda: np.where(log_e >= -math.log(alpha), threshold, -np.inf))

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """The limit is on the ratio itself."""
        assert isinstance(steps, RatioSteps)
        scores, risk = Scores(steps, sums), alpha / 2
        aimed = aims.bettor_for(scores, self.width, risk)
        kept = risk * (self.kept_back if aimed else 1)
        limits = cell_limits(scores, self._usual_bettor(steps), kept, sums.part("usual"))
        if aimed:
            limits = np.maximum(limits, cell_limits(scores, aimed, risk - kept, sums.part("aimed")))
        return np.where(steps.defined, limits, steps.bounds[0])

    def _stakes(
        self, steps: RatioSteps, past: Past, threshold: float, expected: float | None
    ) -> tuple[Floats, Floats]:
        """The stakes before any cap, and their shares of capital."""
        variance = past.variance + self.first_items * past.widest
        pace = np.maximum(steps.weight / steps.left, 1)
        effects = ladder(self.largest_effect, self.effect_step, 1 / math.sqrt(steps.size))
        # Long tails, so that a very slight effect is still found in a large population.
        shares = (1 + (np.log(effects / self.usual_effect) / self.effect_spread) ** 2 / 4) ** -2.5
        unit = pace**self.pace * np.sqrt((past.items + self.first_items) / variance)
        stakes, shares = effects[:, None] * unit, normalised(shares)
        if expected is None or expected <= threshold:
            return stakes, shares
        denominators = past.denominators + self.first_items * past.denominator
        suited = pace * (expected - threshold) * denominators / variance
        return with_stake(stakes, shares, suited, self.informed_share)

    def _usual_bettor(self, steps: RatioSteps) -> Bettor:
        def stakes(past: Past, wealth: Floats, at: int) -> Floats:
            """The mean stake of a mixture over all stakes, given how each would have fared."""
            from scipy.special import erfcx

            each = (past.variance + self.first_items * past.widest) / (
                past.items + self.first_items
            )
            spread = np.sqrt(past.variance + self.interval_items * each)
            z = np.clip(past.total / spread, -30, 30)
            mean: Floats = (z + math.sqrt(2 / math.pi) / erfcx(-z / math.sqrt(2))) / spread
            return mean * max(steps.weight / steps.left[at], 1) ** (self.pace / 2)

        def held(at: int) -> int:
            undrawn = steps.size - steps.t[at]
            return int(max(min(steps.t[at] / 12, undrawn / 8, _LONGEST_HOLD), 1))

        return Bettor(stakes, held, 0.9)
