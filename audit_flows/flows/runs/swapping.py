"""Noticing that a rollout's treatment and measure may have been given in each other's place."""

import reprlib
from dataclasses import dataclass, field
from numbers import Number
from typing import Any

import numpy as np

from audit_flows.audit.item import Item
from audit_flows.measuring.returned import is_plain
from audit_flows.values.noted import Noted
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import NoValue

_ENOUGH = 100


@dataclass
class Returns:
    """What `treat` returned in a first wave, for as long as all of it could be outcomes."""

    rules: ValueRules
    possible: bool
    outcomes: list[Any] = field(default_factory=list)

    def add(self, item: Item, returned: Any) -> None:
        if self.possible and len(self.outcomes) < _ENOUGH:
            value = returned.item() if isinstance(returned, np.generic) else returned
            self.possible = self._is_outcome(item, value)
            self.outcomes.append(value)

    def warning(self, name: str) -> str | None:
        if not self.possible or not self.outcomes or self._is_status():
            return None
        return (
            f"The treatment, {name}, returned values that could be outcomes, such as "
            f"{reprlib.repr(self.outcomes[0])}. If treat and measure are swapped, run no more "
            "waves, since the next would treat every item that it measures: start again under a "
            "new name, with treat= and measure=. If not, have the treatment return None."
        )

    def _is_outcome(self, item: Item, value: Any) -> bool:
        if isinstance(value, NoValue | Noted):
            return True
        if value is None or not (is_plain(value) or isinstance(value, Number)):
            return False
        if str(value) in (item.id, item.key):
            return False
        if isinstance(value, bool) and not all(it.is_fraction for it in self.rules.types.values()):
            return False
        values, problems = self.rules.parse(value, ())
        return bool(values) and not problems

    def _is_status(self) -> bool:
        """True, 0 or 200 every time says that it worked. False every time does not."""
        first = self.outcomes[0]
        alike = isinstance(first, int) and all(it == first for it in self.outcomes)
        return alike and first is not False and (first in (0, 1) or len(self.outcomes) > 1)
