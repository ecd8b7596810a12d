"""The gain in accuracy of one model over another. docs/mathematics/comparing-models.md says why.

Only the items on which they differ are drawn. Each scores plus or minus their share of all the
items, or 0, so the scores' mean is the gain over all.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.checks.coverage import Condition
from audit_flows.claims import Claim
from audit_flows.editions import Edition
from audit_flows.errors import InputError, require
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck, Source, Tally
from audit_flows.kinds.metrics.accuracy import ACCURACY, Accuracy
from audit_flows.kinds.metrics.labelling import LOST, Classes
from audit_flows.kinds.metrics.model import Differ
from audit_flows.kinds.metrics.who_was_right import WhoWasRight
from audit_flows.kinds.metrics.words import ComparisonWords
from audit_flows.kinds.report_parts import Listing, SampleTable
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import listing
from audit_flows.words.words import Row


def reach_of(check: FrozenCheck) -> Fraction:
    """The most that the gain can be, either way: the share of items on which the models differ."""
    return Fraction(check.size, check.facts["items"])


class Comparison(Accuracy):
    statistics = ()
    words = ComparisonWords
    unit = "gain in accuracy"
    population_size: int | None = None
    """Known only once an audit's start entry is read."""

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return bool(asked.term and asked.term.statistic == ACCURACY and asked.term.operator)

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> list[Self]:
        [check] = super().checks(asked, source)
        if isinstance(source, dict):
            check.population_size = int(source["population"]["size"])
        return [check]

    def condition(self) -> Condition:
        return Differ(*self.models)

    def figure_bounds(self) -> tuple[float, float]:
        """Each group's question narrows them to its own reach."""
        return -1.0, 1.0

    def validate_own(self) -> None:
        if self.claim and any(abs(it) >= 1 for it in self.claim.thresholds):
            raise self.refusal("has a margin of 100% or more; for one point, write 0.01 or 1%")

    def validate_weighted(self) -> None:
        raise self.refusal(
            "needs every item to count alike, so cannot go with a weight_column or a book_column; "
            "give it its own audit"
        )

    def method(self, size: int, edition: Edition) -> Method:
        if "bounded" not in (method := super().method(size, edition)).kinds:
            raise InputError(
                f"The {method.name} method cannot compare two models; leave the method as auto."
            )
        return method

    @property
    def tuned_width(self) -> float | None:
        return self.width and min(self.width / (self.bounds[1] - self.bounds[0]), 1.0)

    def frozen_method(self, check: FrozenCheck) -> Method:
        """It is tuned for the width as a share of the group's own range."""
        narrowed, reach = copy(self), float(reach_of(check))
        narrowed.bounds = -reach, reach
        return narrowed.method(check.size, check.edition)

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        """A group in which the models agree gets no verdict, so must not hide a false claim."""
        models = " and ".join(repr(it.column) for it in self.models)
        if not (groups := super().groups(order, whose)):
            raise self.refusal(
                f"needs no audit: {models} give every item the same label, so their accuracies "
                "are exactly equal. Check the columns and any cutoff"
            )
        agreed = [it or "(blank)" for it in order.weightless_groups(self.subset)]
        if agreed and self.claim and not self.claim.holds_at(Fraction(0)):
            raise self.refusal(
                f"is false where {self.subset.by} is {listing(agreed, 12)}: there {models} give "
                "every item the same label. To audit the other groups, choose them with where"
            )
        return groups

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        whole = order.sizes(self.subset)
        sized = [(check.with_facts(items=whole[check.group]), own) for check, own in groups]
        most = max(reach_of(check) for check, _ in sized)
        if self.width and as_written(self.width) >= 2 * most:
            raise InputError(
                f"The width is {self.width:.15g}, but the models differ on so few items that the "
                f"gain is within {float(most):.3g} of 0 with no label at all. Give a smaller width."
            )
        tuned = [(replace(check, method=self.frozen_method(check)), own) for check, own in sized]
        return super().freeze(tuned, order)

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        return super().entry_data(check) | {"items": str(check.facts["items"])}

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        return super().restored(check.with_facts(items=int(data["items"])), data)

    @property
    def predicted_columns(self) -> dict[str, str]:
        return {f"prediction[{it.column}]": it.column for it in self.models}

    def verify_frozen(self, check: FrozenCheck) -> None:
        items, most = check.facts["items"], self.population_size or check.facts["items"]
        least = check.size if self.subset.where or self.subset.by else most
        require(least <= items <= most, "its models are compared over no such items")
        super().verify_frozen(check)

    def foregone(self, check: FrozenCheck) -> bool | None:
        """The verdict, if the items on which the models differ are too few to change it."""
        if not self.claim:
            return None
        reach, [statements] = reach_of(check), self.claim.answers((), Fraction(1))

        def all_hold_at(gain: Fraction) -> bool:
            return all(
                gain > it.threshold if it.strict else gain >= it.threshold for it in statements
            )

        return True if all_hold_at(-reach) else None if all_hold_at(reach) else False

    def as_tested(self, check: FrozenCheck, figure: Fraction) -> Fraction:
        """A score is a float, so thresholds are moved by its rounding. That keeps a tie exact."""
        return figure * as_written(float(reach_of(check))) / reach_of(check)

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        reach = float(reach_of(check))
        bounds, asked = (-reach, reach), super().question(check, plain)
        answers = tuple(
            tuple(
                it._replace(threshold=self.as_tested(check, it.threshold)).within(bounds)
                for it in statements
            )
            for statements in asked.answers
        )
        expected = asked.expected and tuple(min(max(it, -reach), reach) for it in asked.expected)
        return replace(asked, bounds=bounds, answers=answers, expected=expected)

    def scores(self, check: FrozenCheck, true: Classes, said: Classes) -> Floats:
        lead = (true == said[0]).astype(float) - (true == said[1])
        return np.where(true == LOST, np.nan, lead * float(reach_of(check)))

    def possible_scores(self, check: FrozenCheck) -> list[float]:
        reach = float(reach_of(check))
        return [reach, -reach, *[0.0] * (len(self.model.classes) > 2)]

    def tally(self) -> Tally:
        return WhoWasRight(self.labelling)

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return result.comparison is not None

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject(self.unit, '"{}" over "{}"'.format(*self.term.names))

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        where = self.subset.words(None)
        items = f"all the items where {where}" if where else "all the items"
        return f"{super().question_words(check, scale)}, over {items}"

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        points = f"{ungrouped(100 * amount)} percentage point{'s' * (abs(100 * amount) != 1)}"
        return f"{ungrouped(amount)} ({points})" if amount else "0"

    def subset_words(self) -> str | None:
        """The figure is not one among the items that are drawn."""
        return None

    def readings(self, check: FrozenCheck) -> list[str]:
        if check.foregone is None:
            return super().readings(check)
        return [
            *super().readings(check),
            "The models differ on too few items to bridge the margin.",
        ]

    def listings(self, check: FrozenCheck) -> list[Listing]:
        first, second = self.term.names

        def row(draw: Draw) -> Row | None:
            if not (labels := self.labelling.labels(draw)):
                return None
            true, *said = labels
            return *said, true, dict(zip(said, self.term.names, strict=True)).get(true, "neither")

        caption = f'Each labelled item on which "{first}" and "{second}" differ, so one is wrong.'
        heading = first, second, "True label", "Right"
        return [Listing("Items that a model got wrong", caption, heading, row)]

    def sample_tables(self) -> list[SampleTable]:
        return []
