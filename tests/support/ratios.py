"""Populations for the engine for ratios, and random orders of them."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.question import Series, Statement
from audit_flows.stats.engine.ratios.monitor import RatioMonitor
from audit_flows.stats.engine.ratios.question import RatioQuestion, Stratum, Terms
from audit_flows.stats.engine.ratios.segment import RatioSegment
from audit_flows.stats.methods.ratios.ratio_betting import RatioBetting
from audit_flows.stats.numerics.sums import Sums

CORNERS = {
    "recall": [[(0, 0), (0, 1)], [(0, 0), (1, 1)]],
    "f1": [[(0, 0), (0, 0.5)], [(0, 0), (0, 0.5), (1, 1)]],
}
SLOPES = {"recall": (0.75, 0.75), "f1": (0.75, 0.875)}


def above(threshold, strict=True):
    return ((Statement(Series(0, None), Fraction(str(threshold)), strict),),)


def below(threshold, strict=True):
    return ((Statement(Series(None, 0), -Fraction(str(threshold)), strict),),)


class Items(NamedTuple):
    rows: np.ndarray
    corners: list
    bounds: tuple = (0.0, 1.0)
    slopes: tuple = (0.0, 0.0)
    weighted: bool = False
    """Whether the focus is a weight, which the ratio depends on."""

    @property
    def terms(self):
        return Terms.of(self.rows, 1)

    def monitor(self, method=None, **fields):
        _, _, strata, focus, guesses = self.terms

        weights = focus if self.weighted else np.ones_like(focus)

        def stratum(corners, own):
            seen = guesses[:, own] if guesses[:, own].size else np.zeros(1)
            least = int(focus[own].min()) if own.any() else 1
            return Stratum(tuple(corners), int(weights[own].sum()), least, (seen.min(), seen.max()))

        question = RatioQuestion(
            size=len(strata),
            bounds=self.bounds,
            strata=tuple(stratum(it, strata == n) for n, it in enumerate(self.corners)),
            total_focus=int(focus.sum()) if focus.max() > 1 and not self.weighted else None,
            total_weight=int(focus.sum()) if self.weighted else None,
            guess_totals=tuple(guesses @ weights),
            slopes=self.slopes,
            consistent_figures=True,
            **fields,
        )
        return RatioMonitor(question, method or RatioBetting(fields.get("width")))

    def weights_in(self, rows):
        return Terms.of(rows, 1).focus if self.weighted else None

    def segment(self, question, rows):
        return RatioSegment(question, Sums({}), rows, self.weights_in(rows))

    def with_weights(self, weights):
        return self.with_focus(weights)._replace(weighted=True)

    def shuffled(self, rng):
        focus = self.terms.focus
        return self.rows[:, np.argsort(rng.exponential(size=len(focus)) / focus)]

    def with_missing(self, places):
        rows = self.rows.copy()
        rows[0, places] = np.nan
        return self._replace(rows=rows)

    def with_focus(self, focus):
        return self._replace(rows=self.terms._replace(focus=np.array(focus, float)).rows())


def classifier(metric, tp, fp, fn, tn, oversampling=1):
    """The items are in that order."""
    said, true = np.repeat([[1, 1, 0, 0], [1, 0, 1, 0]], [tp, fp, fn, tn], axis=1)
    denominators = true if metric == "recall" else (said + true) / 2
    focus = np.where(said, oversampling, 1)
    rows = Terms((said * true)[None], denominators, said, focus, said[None]).rows()
    return Items(rows, CORNERS[metric], slopes=SLOPES[metric])


def quantities(numerators, denominators, low, high):
    ones = np.ones(len(numerators))
    rows = np.array([numerators, denominators, 0 * ones, ones], dtype=float)
    corners = [(a, b) for a in (low, high) for b in (max(low, 0), high)]
    return Items(rows, [corners], (-np.inf if low < 0 else 0.0, np.inf))


def verdict_of(monitor, rows):
    """It stops soon after the verdict, which saves time."""
    done = 0
    while done < rows.shape[1] and not monitor.verdict:
        more = max(256, done // 2)
        monitor.decide(rows[:, done : done + more])
        done += more
    return monitor.verdict


def every_order(items):
    """Each order that can be told from the others, with its chance."""
    sorts, counts = np.unique(np.nan_to_num(items.rows, nan=-9), axis=1, return_counts=True)
    focus, sorts = Terms.of(sorts, 1).focus, np.where(sorts == -9, np.nan, sorts)

    def orders(left, chance, so_far):
        if not left.any():
            yield chance, sorts[:, so_far]
        for sort in np.flatnonzero(left):
            own = left[sort] * focus[sort] / (left @ focus)
            yield from orders(left - (np.arange(len(left)) == sort), chance * own, [*so_far, sort])

    return orders(counts, 1.0, [])
