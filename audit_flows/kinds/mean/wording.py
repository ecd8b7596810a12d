"""How a check on a mean is said back, and what the report quotes and lists of it."""

import math
from fractions import Fraction
from functools import partial

from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean import thresholds
from audit_flows.kinds.mean.base import MeanBase
from audit_flows.kinds.mean.exceptions import against_claim, against_predictions
from audit_flows.kinds.mean.headline import headline_of
from audit_flows.kinds.mean.refusals import MeanRefusals
from audit_flows.kinds.mean.sample_size import too_few
from audit_flows.kinds.mean.score_scale import scale_reading
from audit_flows.kinds.report_parts import Headline, Listing
from audit_flows.stats.numerics.exact import as_written
from audit_flows.tables.table import listing
from audit_flows.words.claim_words import claim_words
from audit_flows.words.sentence import clipped_words


class MeanWording(MeanRefusals):
    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        unit = "share" if self.value.categories else "mean"
        return Subject.labelled(f"weighted {unit}" if check.weights else unit, label)

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        claim, parts = self.claim, []
        if claim:
            figure = partial(self.figure_words, check, total=claim.on_total)
            amount = partial(self.amount_words, scale=scale, total=claim.on_total)
            parts.append(claim_words(claim, figure, amount))
        if self.width:
            width = self.amount_words(as_written(self.width), scale=scale, total=False)
            each = " of each label" * bool(self.labels)
            figure_words = self.figure_words(check, None, total=False)
            parts.append(f"{figure_words}{each}, to an interval no wider than {width}")
        if not parts:
            each = " of each label" * bool(self.labels)
            parts.append(f"{self.figure_words(check, None, total=False)}{each}, with its interval")
        return "; or, if that comes first, ".join(parts)

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        subject, weighted = self.subject(check, label), "weighted " * bool(check.weights)
        if self.value.numeric or subject.unit not in (f"{weighted}mean", f"{weighted}share"):
            return Subject.labelled(f"{weighted}total", label).name if total else subject.name
        unit = f"{weighted}{'count' if total else 'share'}"
        return Subject.labelled(unit, label if self.labels else "yes").name

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        """A threshold or a width, with its unit."""
        if total or self.value.numeric:
            return ungrouped(amount)
        return f"{ungrouped(amount)} ({ungrouped(100 * amount)}%)"

    def value_words(self) -> str:
        labels = self.value.labels
        if not self.value.numeric:
            return f"one of {listing(labels, 12)}" if labels else "yes (1) or no (0)"
        low, high = (None if math.isinf(it) else ungrouped(it) for it in self.value.bounds)
        within = f" from {low}" * bool(low) + f" {'to' if low else 'up to'} {high}" * bool(high)
        each = f" for each of {listing(labels, 12)}" * bool(labels)
        if self.value.clips:
            return f"any number{each}, {clipped_words(self.value.bounds)}"
        return f"a number{within}{each}"

    def weighting_words(self, column: str, *, in_money: bool) -> str | None:
        weight = f'{"the money in " * in_money}"{column}"'
        on_total = self.claim and self.claim.on_total
        if self.value.numeric:
            return f"with each value {'multiplied' if on_total else 'weighted'} by {weight}"
        return f"as a {'sum' if on_total else 'share'} of {weight} and not of the items"

    def weighting_notes(self, check: FrozenCheck) -> list[str]:
        in_money = check.weights and self.asked.plan and self.asked.plan.book_column
        if in_money and not self.value.numeric and check.edition.has_per_item:
            return ["To ask about the items instead, give a check per_item."]
        return []

    def readings(self, check: FrozenCheck) -> list[str]:
        small = self.too_few(check)
        if scale := check.predictions and check.predictions.scale:
            small.append(scale_reading(self.prediction_column or "", scale, self.value))
        if (claim := self.claim) is None:
            return small
        points = map(thresholds.thousands_reading, self._may_be_thousands(claim))
        zero = thresholds.leading_zero_reading(claim)
        return [*thresholds.percentage_reading(claim, self.bounds), *points, *zero, *small]

    def too_few(self, check: FrozenCheck) -> list[str]:
        """A warning, if the sample size could not confirm the claim."""
        return too_few(check, self.asked.plan.control_share if self.asked.plan else None)

    def headline(self, result: ResultFields) -> Headline:
        return headline_of(self.words(result, self.claim))

    def listings(self, check: FrozenCheck) -> list[Listing]:
        column, against = self.prediction_column, self.against_claim(check)
        if not column or (check.predictions and check.predictions.scale):
            return [against]
        return [*[against] * bool(against.heading), against_predictions(check, column)]

    def against_claim(self, check: FrozenCheck) -> Listing:
        """A subclass's claims may be about another `series`, which the values do not show."""
        if self.claim and self.claim.terms and not self.claim.uses(MeanBase.statistics):
            return super().listings(check)[0]
        return against_claim(check)
