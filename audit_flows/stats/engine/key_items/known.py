"""What the key items add to a total, and what that leaves to be asked of the other items."""

import math
from dataclasses import dataclass, replace
from decimal import MAX_PREC, localcontext
from fractions import Fraction
from typing import Any, Self

import numpy as np

from audit_flows.stats.engine.key_items.uncapped import OUT_OF_REACH, UncappedQuestion
from audit_flows.stats.engine.left_out.segments import Batch
from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.numerics.exact import exact_sum
from audit_flows.stats.numerics.sums import Floats, Sums


class _Guarded(Statement):
    """A missing key item is at its worst both for a statement and for its negation, so the two
    leave a gap between their thresholds.
    """

    against: Statement

    @classmethod
    def of(cls, own: Statement, against: Statement) -> Self:
        guarded = cls(*own)
        guarded.against = against
        return guarded

    def negated(self) -> Statement:
        return self.against

    def within(self, bounds: tuple[float, float]) -> Statement:
        return self.of(Statement(*self).within(bounds), self.against.within(bounds))


@dataclass(frozen=True)
class Known:
    """The key items' sums so far. A value counts in full, even beyond the question's bounds."""

    question: Question
    """About all the items, key or not."""
    items: int
    weight: int
    saved: dict[str, Any]

    @property
    def totals(self) -> list[Fraction]:
        """For each column, the values times their weights."""
        return list(map(Fraction, self.saved.get("totals", [0] * self.question.columns)))

    @property
    def found(self) -> int:
        """The weight of the key items that have a value and apply."""
        return int(self.saved.get("found", 0))

    @property
    def left_out(self) -> int:
        return int(self.saved.get("left out", 0))

    @property
    def missing(self) -> int:
        return self.weight - self.found - self.left_out

    @property
    def beyond(self) -> float:
        """The sum of the distances by which their values pass the bounds."""
        return float(self.saved.get("beyond", 0))

    @property
    def rest(self) -> int:
        """The weight of the items that are sampled."""
        return self.question.weight - self.weight

    @property
    def breaks_bounds(self) -> bool:
        """Whether they may add less to a side of the claim than as many of the worst items."""
        tested, applying = self.question.tested, self.weight - self.left_out
        own = [it for answer in self.question.answers for it in answer]
        sides = {it.series for it in (*own, *(it.negated() for it in own))}
        return bool(self.rest_question().weight_error) or any(
            least < applying * tested.range_of(it)[0]
            for it in sides
            if tested.has_floor(it) and (least := self._least(it)) is not None
        )

    def add(self, batch: Batch) -> None:
        values, given, predictions, products, left_out = batch
        weights = np.ones(len(left_out)) if given is None else given
        found, sums = ~np.isnan(values[0]), Sums(self.saved)
        if products:
            with localcontext(prec=MAX_PREC):
                more = [Fraction(sum(products))]
        else:
            more = [exact_sum(column[found], weights[found]) for column in values]
        self.saved["totals"] = [str(a + b) for a, b in zip(self.totals, more, strict=True)]
        sums.through("found", weights * found)
        sums.through("left out", weights * left_out)
        sums.through("beyond", np.abs(excesses(values, self.question)).sum(axis=0))
        if (summary := self.question.predictions) and predictions is not None:
            sums.through("predicted", weights * summary.filled(predictions))

    def divisor(self, *, on_total: bool) -> int:
        """The weight that a figure is over. A left-out item is no part of a mean's."""
        return self.question.weight - (0 if on_total else self.left_out)

    def whole_limit(self, series: Series, of_rest: Floats, *, on_total: bool) -> Floats:
        """From a lower limit on the sampled items' mean to one on that of all the items."""
        if (least := self._least(series)) is None:
            return np.full_like(of_rest, -np.inf)
        return (float(least) + float(self.rest) * of_rest) / float(self.divisor(on_total=on_total))

    def whole_estimate(self, of_rest: Floats, *, on_total: bool) -> Floats:
        """A missing key item is supposed to be like the sampled ones."""
        totals = np.array([[float(it)] for it in self.totals])
        unknown = float(self.rest + self.missing)
        whole: Floats = (totals + unknown * of_rest) / float(self.divisor(on_total=on_total))
        return whole

    def rest_question(self) -> Question:
        """What the sampled items must show, for the claim to hold of all the items."""
        whole = self.question
        # The thresholds allow for rounded weights, but not for what those do to a later excess.
        may_pass = whole.possible != whole.bounds
        return replace(
            whole,
            size=whole.size - self.items,
            total_weight=whole.total_weight and self.rest,
            answers=tuple(
                tuple(_Guarded.of(self._asked(it), self._asked(it.negated())) for it in answer)
                for answer in whole.answers
            ),
            sample_size=whole.sample_size and whole.sample_size - self.items,
            expected=whole.expected and self._expected(whole.expected),
            predictions=whole.predictions and self._predictions(whole.predictions),
            weight_error=min(whole.weight_error, Fraction(self.rest, 2)) * may_pass,
            # These are dealt with once, for all the items.
            width=None,
            running=False,
            consistent_figures=False,
        )

    def _least(self, series: Series) -> Fraction | None:
        """The least that they add to the series, less what rounded weights may have moved."""
        tested, totals = self.question.tested, self.totals
        if self.missing and not tested.has_floor(series):
            return None
        plus, minus = (0 if column is None else totals[column] for column in series)
        worst = self.missing * tested.range_of(series)[0]
        allowance = tested.recast(UncappedQuestion, beyond=self.beyond).allowance(series)
        return plus - minus + worst - allowance * tested.weight

    def _asked(self, statement: Statement) -> Statement:
        (series, threshold, strict), tested = statement, self.question.tested
        if (least := self._least(series)) is None:
            return Statement(series, OUT_OF_REACH, True)
        needed = (threshold * self.divisor(on_total=tested.on_total) - least) / self.rest
        if None in series:
            return Statement(series, needed, strict).within(self.question.possible)
        low, high = tested.range_of(series)  # of a lead
        if needed < low:
            return Statement(series, low, False)
        return Statement(series, high, True) if needed > high else Statement(series, needed, strict)

    def _expected(self, means: tuple[float, ...]) -> tuple[float, ...]:
        each = zip(means, self.totals, strict=True)
        rest = [mean + float((Fraction(mean) * self.found - it) / self.rest) for mean, it in each]
        return tuple(np.clip(rest, *self.question.bounds).tolist())

    def _predictions(self, whole: PredictionSummary) -> PredictionSummary:
        means = (np.multiply(whole.means, whole.weight) - self.saved["predicted"]) / self.rest
        # The size only sets the allowance for rounding, which the subtraction has magnified.
        size = math.ceil((2 * whole.size + 16 * _reach(whole.bounds)) * whole.weight / self.rest)
        within = tuple(np.clip(means, whole.least, whole.most).tolist())
        return replace(whole, size=size, weight=self.rest, means=within)


def excesses(values: Floats, question: Question) -> Floats:
    """How far each value lies above the bounds or, if negative, below them."""
    return np.nan_to_num(values - np.clip(values, *question.bounds))


def _reach(bounds: tuple[float, float]) -> float:
    """At least 1: how large the values are beside their range."""
    low, high = bounds
    return max(1, max(-low, high) / (high - low))
