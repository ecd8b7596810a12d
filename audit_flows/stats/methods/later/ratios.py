"""Betting on a ratio with stakes that ignore the threshold."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np

from audit_flows.stats.engine.method import Evidence, Null, Steps
from audit_flows.stats.engine.ratios.steps import RatioSteps, StratumSteps
from audit_flows.stats.methods.betting.wealth import log_mixture
from audit_flows.stats.methods.later.fractions import fractions_at_risk
from audit_flows.stats.methods.ratios import aims
from audit_flows.stats.methods.ratios.cells import Bettor, cell_limits
from audit_flows.stats.methods.ratios.ratio_betting import RatioBetting
from audit_flows.stats.methods.ratios.scores import Past, Scores
from audit_flows.stats.numerics.sums import Floats, Sums

_EVERY_ITEM = slice(None)
_CLEAN_SHARE = 0.2


@dataclass(frozen=True)
class LaterRatioBetting(RatioBetting):
    seen: int = 0
    """If not 0: all that was seen lies within this many items, so later stakes may be aimed."""

    stored_as = "later ratio betting"
    later = True
    takes_predictions = False

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        assert isinstance(steps, RatioSteps)
        scores, threshold = Scores(steps, sums), float(null.total / Fraction(steps.weight))
        goal = -math.log(alpha)
        if (depth := _depth(steps, threshold)) is None:
            # Only the limit holds for all thresholds, so the evidence is all or nothing.
            limit = cell_limits(scores, self._usual_bettor(steps), alpha, sums.part("cells"))
            log_e = np.where(limit > threshold, goal + 1e-9, 0.0)
        else:
            r, no_slope = np.array([[threshold]]), np.zeros((1, 1))
            gains = scores.gains(r, _EVERY_ITEM, no_slope)
            loss = np.maximum(
                depth - scores.owed(r, _EVERY_ITEM, no_slope),
                scores.worst_loss(r, _EVERY_ITEM, no_slope),  # differs only by rounding
            )
            pace = steps.weight / steps.left
            fractions, shares = fractions_at_risk(steps.size, pace, _CLEAN_SHARE)
            logs = sums.through("wealth", np.log1p(fractions * np.maximum(gains / loss, -1)))
            log_e = log_mixture(logs + np.log(shares)[:, None])
        log_e = np.where(steps.defined, log_e, np.minimum(log_e, 0))
        return Evidence(log_e, lambda: np.where(log_e >= goal, threshold, -np.inf))

    def _aimed_bettor(self, scores: Scores, risk: float) -> Bettor | None:
        """It plays the usual stakes until the values that were seen are past. It plays them with
        no aim too, so that whether there is one changes nothing until then.
        """
        t, usual = scores.steps.t, self._usual_bettor(scores.steps)
        aimed = aims.bettor_for(scores, self.width, risk) if self.seen else None
        if aimed is None:
            return usual

        def stakes(past: Past, wealth: Floats, at: int) -> Floats:
            return (aimed if t[at] > self.seen else usual).stakes(past, wealth, at)

        def held(at: int) -> int:
            to_go = self.seen + 1 - int(t[at])
            return min(usual.held(at), to_go) if to_go > 0 else aimed.held(at)

        return Bettor(stakes, held, usual.most_at_risk)


def _depth(steps: RatioSteps, r: float) -> Floats | None:
    """A bound on how far below 0 the next boosted score can be, or None if there is none such that
    a bet of a fixed fraction gains less the higher r is.

    If the ratio has a floor, the bound is in proportion to r's height above it. If it has only a
    ceiling, the bound is that for the ceiling, whatever r is.
    """
    corners = [corner for it in steps.strata for corner in it.corners]
    floor = min((a / b if b else -math.inf for a, b in corners if b or a < 0), default=0.0)
    top = steps.bounds[1]
    if math.isinf(floor) and math.isinf(top):
        return None

    def of(stratum: StratumSteps) -> Floats:
        if math.isinf(top):
            depth = max(b for _, b in stratum.corners) * (r - floor)
        else:
            depth = max(top * b - a for a, b in stratum.corners)
            depth *= (r - floor) / (top - floor) if -math.inf < floor < top else 1
        return np.where(stratum.has_undrawn, max(depth, 0) * stratum.most_boost, 0.0)

    return reduce(np.maximum, map(of, steps.strata))
