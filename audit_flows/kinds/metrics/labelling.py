"""Drawn items' true classes, beside the classes that the models gave them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.kinds.metrics.model import Model
from audit_flows.labels import find_label
from audit_flows.ledger import Draw
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import Recorded

Classes = NDArray[np.int64]
LOST, LEFT_OUT = -1, -2
"""In place of a true class: the item is MISSING, or NOT_APPLICABLE."""


class Labelling(NamedTuple):
    models: Sequence[Model]
    value: ValueType
    value_name: str

    @property
    def classes(self) -> tuple[str, ...]:
        return self.models[0].classes

    def class_in(self, recorded: Recorded) -> int:
        if recorded is None or self.value.is_left_out(recorded):
            return LOST if recorded is None else LEFT_OUT
        return find_label(recorded, self.classes) if self.value.categories else int(recorded == 1)

    def true(self, draws: Sequence[Draw]) -> Classes:
        return np.array([self.class_in(it.values[self.value_name]) for it in draws], np.int64)

    def said(self, draws: Sequence[Draw]) -> Classes:
        """A row for each model."""
        return np.array([[it.says(draw.cells) for draw in draws] for it in self.models], np.int64)

    def labels(self, draw: Draw) -> tuple[str, ...] | None:
        """The true label and then each model's, or None if the item has no true label."""
        if (true := self.class_in(draw.values.get(self.value_name))) < 0:
            return None
        return self.classes[true], *(self.classes[it.says(draw.cells)] for it in self.models)
