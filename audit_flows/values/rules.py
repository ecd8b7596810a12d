"""A plan's values by name, and sorting out what a measure gave."""

import math
import reprlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.plans.fields import is_numeric, value_bounds
from audit_flows.plans.plan import SOLE_VALUE, AuditPlan, Check, Marks, checks_of
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.values.values import (
    MISSING,
    NOT_READY,
    Recorded,
    from_recorded,
    to_recorded,
    value_words,
)


class ValueRules:
    """A plan's values by name. Without checks there is one, which a measure returns bare."""

    def __init__(
        self, checks: Sequence[Check], *, named: bool, optional: Mapping[str, bool] | None = None
    ) -> None:
        """`optional` has the values that no item needs, and whether forms should offer each."""
        self.named, self.optional = named, optional or {}
        self._readers: dict[str, list[Check]] = {}
        for check in checks:
            self._readers.setdefault(check.value or "", []).append(check)
        self.kinds = {name: readers[0] for name, readers in self._readers.items()}
        """For each name, a check that reads it. They all agree on its kind."""
        self._usual = {name: _usual(readers) for name, readers in self._readers.items()}
        lows, highs, wholes = zip(*self._usual.values(), strict=True)
        self._usual_for_all = max(lows), min(highs), any(wholes)

    def recorded(self, name: str, value: object) -> Recorded:
        """Check a value against every check that reads it."""
        low, high, whole = self._usual[name]
        if (
            isinstance(value, float | int)
            and low <= value <= high
            and (not whole or value in (0, 1))
        ):
            return float(value) + 0.0
        try:
            for check in self._readers[name]:
                recorded = to_recorded(check, value)
        except InputError as error:
            raise InputError(f"value {name!r}: {error}") if self.named else error from None
        return recorded

    def sort(self, given: object, wanted: Collection[str]) -> tuple[dict[str, Recorded], list[str]]:
        """What a measure gave, as usable values by name and what is wrong with the rest."""
        if given is NOT_READY:
            return {}, []
        if not self.named or given is MISSING:
            given = dict.fromkeys([*wanted, *self.optional] if self.named else self.kinds, given)
        if not isinstance(given, Mapping):
            example = f"{{{next(iter(self.kinds))!r}: ...}}"
            return {}, [f"{reprlib.repr(given)} names no value; give a mapping, as in {example}."]
        if (plain := self._plain(given, wanted)) is not None:
            return plain, []
        values, problems, named = {}, [], set()
        for key, value in given.items():
            try:
                named.add(name := key if key in self.kinds else self.name_for(key))
                read = not self.named or name in wanted or isinstance(self.kinds[name], Marks)
                if value is not NOT_READY and (value is not None or read):
                    values[name] = self.recorded(name, value)
            except InputError as error:
                problems.append(str(error))
        if left_out := [name for name in wanted if name not in named]:
            problems.append(
                f"it has no value for {', '.join(map(repr, left_out))}; give each of item.wanted, "
                "if only as MISSING or NOT_READY."
            )
        return values, problems

    def _plain(self, given: Mapping[Any, Any], wanted: Collection[str]) -> dict[str, Any] | None:
        """A short cut for many checks: all the wanted values, as numbers that every check takes."""
        if len(given) < 4 or not given.keys() <= self.kinds.keys() or not given.keys() >= {*wanted}:
            return None
        values, (low, high, whole) = given.values(), self._usual_for_all
        if not set(map(type, values)) <= {int, bool, float}:
            return None
        numbers = {it: float(it) + 0.0 for it in set(values) if low <= it <= high}
        if len(numbers) < len(set(values)) or (whole and not numbers.keys() <= {0, 1}):
            return None
        return dict(zip(given, map(numbers.__getitem__, values), strict=True))

    def given(self, values: Mapping[str, Recorded]) -> Any:
        """The ledger's values as a user would give them, with NOT_READY for any others."""
        if (
            self.named
            and len(values) == len(self.kinds)
            and {*map(type, values.values())} == {float}
        ):
            return dict(values)
        each = {
            name: from_recorded(kind, values[name]) if name in values else NOT_READY
            for name, kind in self.kinds.items()
        }
        return each if self.named else each[SOLE_VALUE]

    def offered(self, wanted: Collection[str]) -> list[str]:
        """The values that a sheet or a form asks for."""
        return [name for name in self.kinds if name in wanted or self.optional.get(name)]

    def words(self, value: Any) -> str:
        """A ledger entry's value, in words."""
        if not self.named:
            return value_words(self.kinds[SOLE_VALUE], value)
        return "; ".join(
            f"{k}: {value_words(self.kinds[k], value[k])}" for k in self.kinds if k in value
        )

    def name_for(self, key: object) -> str:
        for name in self.kinds:
            if label_key(name) == label_key(key):
                return name
        known = ", ".join(map(repr, self.kinds))
        raise InputError(f"no check reads a value named {key!r}; use {known}.")


def _usual(readers: Sequence[Check]) -> tuple[float, float, bool]:
    """The plain numbers that all these checks take, and whether only 0 and 1: a quick test."""
    if readers[0].labels:
        return math.inf, -math.inf, False
    lows, highs = zip(*map(value_bounds, readers), strict=True)
    return max(*lows, -LARGEST_BOUND), min(*highs, LARGEST_BOUND), not is_numeric(readers[0])


def rules_of(plan: AuditPlan) -> ValueRules:
    """For a plan without contests, whose rules need no population."""
    return ValueRules(checks_of(plan), named=plan.checks is not None)
