"""A difference of means is the mean of each item's own difference, so it is one series."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import MAX_PREC, Decimal, localcontext
from functools import cached_property
from typing import Any

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.claims import Claim, Term
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.difference.labelled import LabelAgreement, difference_scenario
from audit_flows.kinds.kind import FrozenCheck, Observations
from audit_flows.kinds.mean.exceptions import beyond_thresholds
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.thresholds import percentage_in
from audit_flows.kinds.mean.tuning import chosen_method
from audit_flows.kinds.mean.validation import column_means
from audit_flows.kinds.report_parts import Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.labels import find_label
from audit_flows.ledger import Draw
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.sums import Floats
from audit_flows.words.check_words import CheckWords


class DifferenceWords(CheckWords):
    total_unit = "difference in totals"
    zero_name = "no difference"


class Difference(Mean):
    statistics = ()
    words = DifferenceWords
    agreement = LabelAgreement
    since_edition = 4

    def __init__(self, asked: Asked) -> None:
        super().__init__(asked)
        assert asked.term
        self.term, self.labels = asked.term, ()

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return _is_difference(asked.term)

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return bool(claim and any(map(_is_difference, claim.terms)))

    @property
    def on_total(self) -> bool:
        return self.term.statistic.is_total == "always"

    @cached_property
    def rows(self) -> list[int]:
        """The places of the two labels among the value's."""
        return [find_label(name, self.value.labels) for name in self.term.names]

    @property
    def names(self) -> list[str]:
        return [self.value.labels[row] for row in self.rows]

    def figure_bounds(self) -> tuple[float, float]:
        low, high = self.value.bounds
        return float(_minus(low, high)), float(_minus(high, low))

    def series(self, values: Floats, amounts: Floats | None) -> Floats:
        first, second = values[self.rows]
        if self.value.categories:
            return np.array([first - second])
        return np.array([list(map(_minus, first, second))], dtype=float)

    def validate_own(self) -> None:
        fields, text = self.fields, self.fields.claim
        if not fields.labels:
            raise InputError(f"The claim {text!r} needs categories or quantities in the plan.")
        if self.term.statistic.word == "share" and not fields.categories:
            raise InputError(f"The claim {text!r} needs categories; otherwise use mean.")
        first, second = self.names
        if fields.prior is not None or "bounded" not in chosen_method(self.asked, 1, None).kinds:
            raise InputError(
                f"The claim {text!r} is about a difference, which this method cannot test; leave "
                "the method as auto, with no prior."
            )
        if self.on_total and self.width and not self.claim:
            raise InputError(
                f'A width is that of a mean\'s interval. Ask for mean("{first}") - '
                f'mean("{second}"), and divide the width by the number of items.'
            )

    def validate_percentage(self, claim: Claim) -> None:
        if (number := percentage_in(claim)) and not self.value.is_fraction:
            raise InputError(
                f"In the claim {claim.text!r}, {number.typed} would mean {ungrouped(number.value)} "
                "in the values' own unit. Write the difference that you mean, or for a change in "
                'percent a ratio, as in total("b") / total("a") > 1.05.'
            )

    def threshold_remedy(self) -> str:
        return "the claim or the bounds" if self.fields.bounds else "the claim"

    def expected_means(self) -> tuple[float, ...] | None:
        given = self.fields.expected
        return None if given is None else (self.difference_in(given, "expected"),)

    def difference_in(self, given: float | dict[str, float], what: str) -> float:
        """A user's guess, which is either the difference or a mean for each label."""
        if isinstance(given, dict):
            means = column_means(self.fields, self.value.bounds, given, what)
            return float(_minus(*(means[row] for row in self.rows)))
        if not abs(given) <= (most := self.bounds[1]):
            raise InputError(
                f"{what} is {given}; the difference must lie within {-most:g} to {most:g}."
            )
        return given

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        return replace(super().question(check, plain), categorical=False)

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        seen = super().observe(check, draws)
        if self.value.categories:
            return seen
        # A float may not hold a difference in full, and a tie must be exact.
        pairs = np.nan_to_num(self.value.counted([it.values[self.value_name] for it in draws]))
        weights = [(it.weight or 1) if check.weights else 1 for it in draws]
        with localcontext(prec=MAX_PREC):
            each = zip(*pairs[self.rows], weights, strict=True)
            return seen._replace(products=[_minus(a, b) * weight for a, b, weight in each])

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return super().subject(check, None)._replace(of=self._both())

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        subject = self.subject(check, None)
        if total or (self.on_total and not self.claim):
            unit = "weighted " * bool(check.weights) + ("total" if self.value.numeric else "count")
            subject = subject._replace(unit=unit)
        return subject.name

    def against_claim(self, check: FrozenCheck) -> Listing:
        if self.claim is None or (self.value.categories and self.claim.thresholds[1:]):
            return super().against_claim(check)

        def own(value: Any) -> float:
            return float(self.series(self.value.columns([value]), None)[0, 0])

        first, second = self.names
        found = beyond_thresholds(check, self.claim, (f'"{first}" minus "{second}"', own))
        scores = f' Here "{first}" counts as 1, "{second}" as -1, and any other answer as 0.'
        return found._replace(caption=found.caption + scores * bool(self.value.categories))

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        if situation.assumed.column is not None:
            return super().scenario(check, situation)
        return difference_scenario(self, check, situation, self.difference_in)

    def _both(self) -> str:
        return '"{}" minus that of "{}"'.format(*self.names)


def _is_difference(term: Term | None) -> bool:
    return bool(term and term.operator == "-" and term.statistic in Mean.statistics)


def _minus(first: float, second: float) -> Decimal:
    """The difference of two numbers as written: 0.3 - 0.1 is 0.2."""
    with localcontext(prec=MAX_PREC):
        return Decimal(repr(float(first))) - Decimal(repr(float(second)))
