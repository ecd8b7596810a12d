"""Populations with two outcomes for each item, and the engine run on them."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from audit_flows.kinds.effect.monitor import EffectMonitor
from audit_flows.kinds.effect.segment import Control, EffectQuestion
from audit_flows.kinds.table import read_claim
from audit_flows.stats.engine.predictions import BANDS, PredictionSummary
from audit_flows.stats.methods.betting.effects import EffectBetting


class Trial(NamedTuple):
    treated: np.ndarray
    untreated: np.ndarray
    """NaN is an outcome that goes missing in that arm."""
    bounds: tuple = (0, 1)
    baseline: np.ndarray | None = None
    control_share: float = 0.5

    def monitor(self, claim="effect > 0", alpha=0.05, method=None, **more):
        (low, high), summary, bands = self.bounds, None, ()
        if self.baseline is not None:
            summary = PredictionSummary.of([(self.baseline[None], None)], self.bounds)
            bands = np.bincount(summary.band_of(self.baseline[None]), minlength=BANDS).tolist()
        question = EffectQuestion(
            size=len(self.treated),
            bounds=(low - high, high - low),
            alpha=alpha,
            answers=read_claim(claim).answers((), Fraction(1)) if claim else (),
            control=Control(self.control_share, self.bounds, summary, tuple(bands)),
            **more,
        )
        return EffectMonitor(question, method or EffectBetting())

    def values(self, order, coins):
        outcomes = np.where(coins, self.treated[order], self.untreated[order])
        baseline = np.full(len(order), np.nan) if self.baseline is None else self.baseline[order]
        return np.array([outcomes, coins, baseline], dtype=float)

    def shuffled(self, rng, most=None):
        order = rng.choice(len(self.treated), most or len(self.treated), replace=False)
        return self.values(order, rng.random(len(order)) >= self.control_share)


def yes_no(size, anyway, only_if_treated, only_if_not=0.0, **more):
    place = (np.arange(size) + 0.5) / size
    helped = place < anyway + only_if_treated
    untreated = (place < anyway) | (place > 1 - only_if_not)
    return Trial(helped.astype(float), untreated.astype(float), **more)


def items_needed(trial, orders, rng, **asked):
    """To confirm the claim or reach the width; else all that were tried."""
    fresh, needed = trial.monitor(refutable=False, **asked), []
    for _ in range(orders):
        monitor, start = EffectMonitor(fresh.question, fresh.method), 0
        values = trial.shuffled(rng, min(len(trial.treated), 40_000))
        while not monitor.verdict and start < values.shape[1]:
            end = max(start + start // 2, 300)
            monitor.decide(values[:, start:end])
            start = end
        needed.append(monitor.verdict.at if monitor.verdict else values.shape[1])
    return np.array(needed)
