"""Accuracy and precision: the share of some items that the model labels rightly."""

from collections.abc import Sequence
from typing import ClassVar

from audit_flows.checks.coverage import Condition
from audit_flows.claims import Statistic
from audit_flows.kinds.metrics.model import Predicts
from audit_flows.kinds.metrics.scored import ScoredMetric
from audit_flows.orders.order import Members, Order
from audit_flows.tables.table import find_column

ACCURACY = Statistic(
    "accuracy", ("accuracy > 0.9", 'accuracy("b") > accuracy("a")'), "name", stands_alone=True
)


class Accuracy(ScoredMetric):
    statistics: ClassVar[tuple[Statistic, ...]] = (ACCURACY,)
    unit = "accuracy"
    has_class = False

    @property
    def named_columns(self) -> Sequence[str]:
        return self.term.names

    def validate_term(self) -> None:
        super().validate_term()
        names = self.named_columns
        if len(names) == 1 and self.given.fields.prediction_column:
            raise self.refusal(f"has a prediction_column too. {self._brackets(names[0])}")

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        for name in self.named_columns:
            is_class = self.model.class_named(name) is not None
            if is_class and find_column(name, order.columns.names) is None:
                raise self.refusal(f"names no column. {self._brackets(name)}")
        return super().groups(order, whose)

    def _brackets(self, name: str) -> str:
        return (
            "The brackets of accuracy name a model's column, in place of prediction_column. For "
            f'the items of one class, claim recall("{name}")'
        )


class Precision(ScoredMetric):
    """It is the accuracy among the items that the model calls positive."""

    statistics = (Statistic("precision", (), "name", stands_alone=True),)
    unit = "precision"

    def condition(self) -> Condition:
        return Predicts(self.model, self.positive)

    @property
    def oversampled(self) -> Condition:
        """Its items would all have one focus, so they would still come in a uniform order."""
        return self.condition()

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        if not (groups := super().groups(order, whose)):
            raise self.refusal(
                f'has no answer: the model in {self.model.column!r} says "'
                f'{self.model.classes[self.positive]}" for none of the items, so its precision is '
                "undefined. Check the column and any cutoff, or claim recall"
            )
        return groups
