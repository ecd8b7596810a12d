"""The result of one check, in words."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar, Literal, NamedTuple

from audit_flows.claims import Claim
from audit_flows.figures.figure import Figures
from audit_flows.figures.formatting import (
    count,
    full,
    outcome_words,
    p_value,
    percent,
    risk,
    rounded,
    span,
)
from audit_flows.figures.result_fields import (
    Difference,
    Interval,
    Limit,
    PredictionQuality,
    ResultFields,
    all_seen,
)
from audit_flows.stats.numerics.exact import as_written
from audit_flows.words.key_item_words import key_item_lines, key_item_sentence
from audit_flows.words.sentence import (
    clipped_words,
    clusters_words,
    confidence_words,
    counted_words,
    exceptions_words,
    level_words,
    limits_words,
    sample_words,
    verdict_words,
)
from audit_flows.words.words import Line, Row, Words


class Panel(NamedTuple):
    """A panel of the chart of checks. Checks in the same panel share a scale."""

    figure: str
    claim: str | None = None
    check: str = ""


class CheckWords(Words):
    total_unit: ClassVar[str] = "total"
    caveat: ClassVar[str | None] = None
    """What a verdict of this kind does not mean."""
    charts: ClassVar[tuple[Literal["interval", "p-value"], ...]] = ("interval", "p-value")
    p_value_name: ClassVar[str] = "p-value"
    alpha_name: ClassVar[str] = "alpha"
    zero_name: ClassVar[str | None] = None
    """If set, charts always show zero, and call it this."""

    def __init__(self, result: ResultFields, claim: Claim | None) -> None:
        super().__init__(result)
        self.figures = Figures(result, claim, self.total_unit)

    @property
    def thresholds(self) -> Sequence[Fraction]:
        return self.figures.claimed.thresholds

    def sentence(self) -> str:
        result = self.result
        seen = f"After {count(result.observed)} of {count(result.size)} items"
        seen += exceptions_words(result) + clusters_words(result)
        if self._has_no_figure:
            return f"{self.verdict()}."
        whole = all_seen(result)
        counted = whole and result.lower == result.upper
        found = counted_words(self.figures) if counted else self.with_confidence()
        return f"{self.verdict()}. {seen}, {found}.{key_item_sentence(result, self.total_unit)}"

    def verdict(self) -> str:
        return verdict_words(self.figures, self.why_inconclusive(), self.width())

    @classmethod
    def qualifications(cls, checks: Sequence["CheckWords"]) -> list[str]:
        """Sentences that must follow the verdict of an audit with these checks, of any kinds."""
        return []

    def width(self) -> str:
        return full(self.result.width or 0)

    def with_confidence(self) -> str:
        return confidence_words(self.figures)

    def why_inconclusive(self) -> str:
        if self.result.not_applicable == self.result.size:
            return f"all {count(self.result.size)} are not applicable"
        if self._has_no_figure:
            return f"{self.result.figure} does not exist"
        return "too many are missing" if self.result.missing else "the rounded weights cannot tell"

    @property
    def _has_no_figure(self) -> bool:
        """As when no item applies, or a ratio's denominator is 0."""
        result = self.result
        counted = all_seen(result) and not result.control_share
        return counted and result.outcome == "inconclusive" and result.estimate is None

    def risk(self) -> str:
        result, alpha = self.result, risk(self.result.alpha)
        if result.approximate and not result.certain:
            return (
                f"The normal method is approximate. Its risk nears {alpha} or less as the sample "
                "grows, however often anyone looks, but no sample size guarantees it."
            )
        if not self.figures.has_verdict:
            return (
                f"In all but {alpha} of draw orders, every interval of an audit like this one "
                "holds the true value, whenever the audit stops."
            )
        if result.certain:
            return "The values seen settle the claim whatever the other items are: no risk is left."
        truth = "false" if result.outcome == "confirmed" else "true"
        supposing = f'"{result.winner}" were not the winner' if result.winner else None
        return (
            f"If {supposing or f'the claim were {truth}'}, an audit like this one would reach this "
            f"verdict in at most {alpha} of all draw orders, however often anyone looked along the "
            "way."
        )

    def claim(self) -> str:
        result = self.result
        if result.claim or result.width or not result.sample_size:
            return result.claim or f"width {self.width()}"
        return sample_words(result)

    def interval(self) -> str:
        figures, deciding = self.figures, self.figures.deciding
        # Beside the verdict, an interval that still holds the threshold would look like a mistake.
        only_claimed = [figure.name for figure in deciding] == [figures.claimed.name]
        if only_claimed and figures.favoured != self.result.outcome:
            return limits_words(figures, deciding[0])
        return self._span()

    def progress(self) -> str:
        result = self.result
        interval = span(result.lower, result.upper, self.figures.main.thresholds)
        p = "" if result.p_value is None else f", p-value {p_value(result.p_value, result.alpha)}"
        name = "approximate " * result.approximate + "interval"
        return f"{count(result.observed)} items, {name} {interval}{p}"

    def own_caveats(self) -> list[str]:
        lines = [self.caveat] if self.caveat else []
        if not self.result.claim or self.figures.has_verdict:
            return lines
        if self.figures.favoured:
            return ["It is no verdict, whichever way the interval leans.", *lines]
        return ["It is not evidence for or against the claim: the claim is undecided.", *lines]

    def lines(self) -> list[Line]:
        result, figures, lines = self.result, self.figures, []
        name = f"{level_words(result)} interval".capitalize()
        for label, each in result.intervals.items():
            thresholds = figures.main.thresholds if label == figures.label else ()
            lines.append((f"{name}, {label}", _interval(each, thresholds, result.width)))
        if not result.intervals:
            lines.append((name, _interval(figures.interval, figures.main.thresholds, result.width)))
        if result.total and figures.total:
            lines.append((f"{name}, total", _interval(result.total, figures.total.thresholds)))
        if result.lead and figures.lead:
            lines.append((f"{name}, lead", _interval(result.lead, figures.lead.thresholds)))
        if result.p_value is not None:
            name = "Approximate p-value" if result.approximate else "p-value"
            lines.append((name, p_value(result.p_value, result.alpha)))
        predictions = self.prediction_lines(result.predictions) if result.predictions else []
        return [*lines, *self.own_lines(), *key_item_lines(result, self.total_unit), *predictions]

    def own_lines(self) -> list[Line]:
        """What a kind adds to the figures."""
        return []

    def prediction_lines(self, found: PredictionQuality) -> list[Line]:
        result = self.result
        spread = (result.upper - result.lower) / 10
        both = f"{result.figure}: {rounded(found.predicted, spread)} predicted"
        if result.estimate is not None:
            audited = rounded(result.estimate, spread, None, self.figures.main.thresholds)
            both += f", {audited} audited"
        quality = [] if found.correlation is None else [f"correlation {found.correlation:.3f}"]
        if found.scale:
            return [("Predictions", ", ".join([f"column {found.column}, as a score", *quality]))]
        if found.agreement is not None and (found.agreement or not quality):
            right = round(found.agreement * found.compared)
            quality.append(
                f"{count(right)} of {count(found.compared)} agree ({percent(found.agreement)})"
            )
        lines = [
            ("Predictions", ", ".join([f"column {found.column}", *quality])),
            ("Reported", both),
        ]
        if found.differences:
            lines.append(("Differed most", ", ".join(it.id for it in found.differences[:5])))
        return lines

    def differences(self) -> list[Difference]:
        """The items whose predictions the report lists as furthest off."""
        return self.result.predictions.differences if self.result.predictions else []

    def row(self) -> Row:
        """The check's row in the table of checks."""
        result = self.result
        items = f"{count(result.observed)} of {count(result.size)}"
        items += exceptions_words(result) + clusters_words(result).replace(" and", ",")
        return (
            result.name,
            outcome_words(result.outcome)
            + self.approximately()
            + (f': "{result.winner}"' if result.winner else ""),
            self.claim(),
            items,
            self.estimate(),
            self._span(),
        )

    def estimate(self) -> str:
        interval = self.figures.claimed_interval
        estimate, spread = interval.estimate, interval.upper - interval.lower
        return "" if estimate is None else rounded(estimate, spread, None, self.thresholds)

    @staticmethod
    def tick(value: float) -> str:
        """A value of the figure, on a chart's axis."""
        return f"{value:,.10g}"

    def assertions(self) -> list[Row]:
        """If the verdict rests on statements that were chosen for it: each, with its margin."""
        return []

    def row_notes(self) -> list[str]:
        weighting, bounds = self.result.weighting, self.result.clipped_to
        return [
            *([f"Its figures are {weighting}."] if weighting else []),
            *([f"Its figures are of the values {clipped_words(bounds)}."] if bounds else []),
            *["Its figures are of the items that apply."] * bool(self.result.not_applicable),
            *filter(None, [key_item_sentence(self.result, self.total_unit).strip()]),
            *self.result.notes,
        ]

    def deciding_limits(self) -> Sequence[Limit]:
        """For a picture: the limits that gave the verdict, where the interval does not show it."""
        figures = self.figures
        return next((it.limits for it in figures.deciding if it.name == figures.claimed.name), [])

    def panel(self, check: str) -> Panel:
        return Panel(self.figures.claimed.name, self.result.claim, check)

    def margin(self) -> float:
        """How far the estimate lies on the claim's good side, relative to the threshold."""
        claim, estimate = self.figures.claim, self.figures.claimed_interval.estimate
        if estimate is None or claim is None or not self.thresholds:
            return -math.inf if self.result.p_value is None else -self.result.p_value
        gap = min(abs(estimate - float(it)) / (abs(float(it)) or 1) for it in self.thresholds)
        return gap if claim.holds_at(as_written(estimate)) else -gap

    def _span(self) -> str:
        interval = self.figures.claimed_interval
        return span(interval.lower, interval.upper, self.thresholds, self.result.width)


def _interval(
    interval: Interval, thresholds: Sequence[Fraction], width: float | None = None
) -> str:
    if interval.exact:
        return full(interval.lower)
    spread = interval.upper - interval.lower
    text = span(interval.lower, interval.upper, thresholds, width)
    if interval.estimate is None or not spread:
        return text
    return f"{text}, estimate {rounded(interval.estimate, spread, None, thresholds)}"
