"""A result's figures as data, and what they say about its claim. Words are made from these."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from audit_flows.claims import Claim
from audit_flows.figures.formatting import in_full
from audit_flows.figures.result_fields import Interval, Limit, ResultFields
from audit_flows.labels import find_label
from audit_flows.stats.engine.intervals import stretched_to_middle, verdict_within
from audit_flows.stats.methods import ALL_METHODS


class Subject(NamedTuple):
    """What a figure is about."""

    unit: str
    """Such as mean, total or lead."""
    of: str = ""

    @classmethod
    def labelled(cls, unit: str, label: str | None) -> "Subject":
        return cls(unit, "" if label is None else f'"{label}"')

    @property
    def name(self) -> str:
        return f"the {self.unit} of {self.of}" if self.of else f"the {self.unit}"


class Figure(NamedTuple):
    name: str
    interval: Interval | None
    """The estimate and two-sided limits. None for a lead that has only a one-sided limit."""
    limits: Sequence[Limit] = ()
    """The figure's one-sided limits."""
    thresholds: Sequence[Fraction] = ()
    """The numbers that the claim compares the figure with."""
    width: float | None = None
    """The width that its interval was to reach."""


def main_label(claim: Claim | None, winner: str | None, each: Mapping[str, Interval]) -> str | None:
    """The label of the main figure: the winner, the first in the claim, or else the largest."""
    if winner is not None or not each:
        return winner
    if claim and claim.labels:
        return list(each)[find_label(claim.labels[0], list(each))]
    return max(each, key=lambda label: each[label].estimate or 0)


def rivals_of(claim: Claim, label: str, labels: Sequence[str]) -> list[str]:
    """The labels that a claim on a lead says this one is ahead of."""
    if claim.comparisons:
        return [labels[find_label(claim.labels[1], labels)]]
    return [other for other in labels if other != label]


def lead_subject(label: str, rivals: Sequence[str]) -> Subject:
    rival = f'"{rivals[0]}"' if len(rivals) == 1 else "every rival"
    return Subject("lead", f'"{label}" over {rival}')


class Figures:
    """One check's figures. They need only the result's fields, so survive a trip through JSON."""

    def __init__(self, result: ResultFields, claim: Claim | None, total_unit: str) -> None:
        self.result, self.claim = result, claim
        self.label = main_label(claim, result.winner, result.intervals)
        thresholds, on_total = (claim.thresholds, claim.on_total) if claim else ((), False)

        def limits_on(name: str) -> list[Limit]:
            return [limit for limit in result.limits if limit.figure == name]

        self.interval = Interval.model_construct(
            estimate=result.estimate, lower=result.lower, upper=result.upper, exact=result.exact
        )
        own = () if on_total else thresholds
        self.main = Figure(
            result.figure, self.interval, limits_on(result.figure), own, result.width
        )
        self.total = self.lead = None
        if result.total:
            name = Subject.labelled(total_unit, self.label).name
            self.total = Figure(name, result.total, limits_on(name), thresholds if on_total else ())
        self.stated = self.total if self.total and on_total else self.main
        """The mean or the total, whichever the claim names."""
        if claim and result.lead and self.label is not None:
            name = lead_subject(
                self.label, rivals_of(claim, self.label, list(result.intervals))
            ).name
            self.lead = Figure(name, result.lead, limits_on(name), [Fraction(0)])
        self.claimed = self.lead or self.stated
        """The figure that the claim is about."""

    @property
    def claimed_interval(self) -> Interval:
        return self.claimed.interval or self.interval

    @property
    def has_verdict(self) -> bool:
        return self.result.outcome in ("confirmed", "refuted")

    @property
    def one_sided(self) -> bool:
        """Whether the method tests with limits of its own, and not with the interval."""
        return not ALL_METHODS[self.result.method].two_sided

    def agrees(self, figure: Figure, value: float) -> bool:
        """Whether the verdict, if any, would be right if the figure had this value."""
        if not (self.claim and self.has_verdict and figure.thresholds):
            return True
        return self.claim.holds_at(Fraction(in_full(value))) == (self.result.outcome == "confirmed")

    @cached_property
    def favoured(self) -> Literal["confirmed", "refuted"] | None:
        """The verdict that would be right wherever in the two-sided intervals the truth lies."""
        claim, result = self.claim, self.result
        if claim is None:
            return None
        each = [*result.intervals.values()] or [self.interval]
        if claim.on_total and claim.thresholds:
            if result.total is None:
                return None
            each = [result.total] * len(each)
        ends = [(_exactly(it.lower), _exactly(it.upper)) for it in each]
        return verdict_within(claim.answers(list(result.intervals), Fraction(1)), ends)

    @property
    def paired(self) -> list[Limit]:
        """A range claim's two one-sided limits, widened to hold together. Otherwise empty."""
        limits, thresholds = self.claimed.limits, self.claimed.thresholds
        if len(limits) < 2 or len(thresholds) != 2 or not self.one_sided:
            return []
        ends = stretched_to_middle(limits[0].value, limits[1].value, float(sum(thresholds) / 2))
        return [it.model_copy(update={"value": end}) for it, end in zip(limits, ends, strict=True)]

    @property
    def deciding(self) -> list[Figure]:
        """The figures whose one-sided limits show the verdict better than the intervals do."""
        result = self.result
        limited = [it for it in (self.lead, self.main, self.total) if it and it.limits]
        if result.limits and not limited:  # it bounds the lead over the one rival that refuted it
            limited = [Figure(result.limits[0].figure, None, result.limits, [Fraction(0)])]
        if not self.has_verdict or not limited or result.contradicted:
            return []
        if self.favoured == result.outcome and not all(map(_limits_say_more, limited)):
            return []
        if pair := self.paired:
            limited = [self.claimed._replace(limits=pair)]
        fit = [it._replace(limits=[end for end in it.limits if _fits(it, end)]) for it in limited]
        return fit if all(it.limits for it in fit) else []


def _exactly(end: float) -> Fraction | None:
    return None if math.isinf(end) else Fraction(in_full(end))


def _fits(figure: Figure, limit: Limit) -> bool:
    """Whether a limit lies between the estimate and the interval's end, so contradicts neither."""
    if (interval := figure.interval) is None:
        return True
    sign, end = (1, interval.lower) if limit.side == "lower" else (-1, interval.upper)
    slack = 1e-12 * abs(limit.value)
    within = interval.estimate is None or sign * (interval.estimate - limit.value) >= -slack
    return within and sign * (limit.value - end) >= -slack


def _limits_say_more(figure: Figure) -> bool:
    if (interval := figure.interval) is None:
        return True
    spread = interval.upper - interval.lower
    return all(
        (it.value - interval.lower if it.side == "lower" else interval.upper - it.value)
        > 1e-9 * (abs(it.value) if math.isinf(spread) else spread)
        for it in figure.limits
    )
