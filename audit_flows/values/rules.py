"""A plan's values by name, and sorting out what a measure gave."""

import math
import reprlib
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from audit_flows.errors import AuditWarning, InputError
from audit_flows.labels import SOLE_VALUE, label_key
from audit_flows.populations.columns import column_named
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import MISSING, NOT_APPLICABLE, NOT_READY, Recorded
from audit_flows.values.wording import WHICH_IS_WHICH, is_unclear, says_not_applicable


class ValueRules:
    """A plan's values by name. Without checks there is one, which a measure returns bare."""

    def __init__(
        self,
        readers: Iterable[tuple[str, ValueType]],
        *,
        named: bool,
        optional: Mapping[str, bool] | None = None,
        always_apply: Mapping[str, str] | None = None,
        shared: Mapping[str, str] | None = None,
    ) -> None:
        """`readers` has the name and type of each check's value. `optional` has the values that no
        item needs, and whether forms should offer each. `always_apply` has those that cannot be
        NOT_APPLICABLE, and why. `shared` has the value of each check that also takes it under its
        own name, and bare if the plan has no other value.
        """
        self.named, self.optional = named, optional or {}
        self._readers: dict[str, list[ValueType]] = {}
        for name, value in readers:
            self._readers.setdefault(name, []).append(value)
        self.types = {name: each[0] for name, each in self._readers.items()}
        """Each value's type. Checks that read the same value differ at most in its bounds."""
        self._shared = {label_key(check): name for check, name in (shared or {}).items()}
        self._bare = named and bool(shared) and len(self.types) == 1
        self._usual = {name: _usual(readers) for name, readers in self._readers.items()}
        lows, highs, wholes = zip(*self._usual.values(), strict=True)
        self._usual_for_all = max(lows), min(highs), any(wholes)
        self._on_own_scale = {name for name, it in self.types.items() if not it.is_fraction}
        """The values for which True is unlikely to mean 1."""
        self._warned: set[str] = set()
        self._namesakes = {
            name: label
            for name, its in self.types.items()
            for label in filter(says_not_applicable, its.categories)
        }
        """The categories that are called "not applicable". Each keeps that name to itself."""
        self._always_apply = {
            name: f"The audit has the category {label!r}, which counts like any other; give that."
            for name, label in self._namesakes.items()
        } | dict(always_apply or {})

    def may_not_apply(self, name: str) -> bool:
        """Whether the value may be NOT_APPLICABLE."""
        return name not in self._always_apply

    def left_out(self, values: Mapping[str, Recorded]) -> list[str]:
        """The names of those of the ledger's values that are NOT_APPLICABLE."""
        if NOT_APPLICABLE.name not in values.values():
            return []
        return [name for name, its in self.types.items() if its.is_left_out(values.get(name))]

    def recorded(self, name: str, value: object) -> Recorded:
        """Check a value against every check that reads it."""
        low, high, whole = self._usual[name]
        doubtful = name in self._on_own_scale and isinstance(value, bool | np.bool_)
        if (
            isinstance(value, float | int)
            and not doubtful
            and low <= value <= high
            and (not whole or value in (0, 1))
        ):
            return float(value) + 0.0
        try:
            recorded = self._checked(name, value)
        except InputError as error:
            raise InputError(f"value {name!r}: {error}") if self.named else error from None
        if doubtful and name not in self._warned:
            self._warned.add(name)
            warnings.warn(
                f"The value{f' {name!r}' * self.named} is a number, but was given as True or "
                "False, which count as 1 and 0. If that is what you mean, give 1 and 0.",
                AuditWarning,
                stacklevel=2,
            )
        return recorded

    def _checked(self, name: str, value: object) -> Recorded:
        if value is NOT_APPLICABLE:
            if why := self._always_apply.get(name):
                raise InputError(f"it cannot be NOT_APPLICABLE. {why}")
            return NOT_APPLICABLE.name
        try:
            for reader in self._readers[name]:
                recorded = reader.recorded(value)
                if reader.numeric and recorded is not None:
                    value = recorded  # it may have been rounded onto a bound
        except InputError:  # only now, so that a label keeps its meaning
            if says_not_applicable(value):
                return self._checked(name, self._namesakes.get(name, NOT_APPLICABLE))
            if is_unclear(value) and self.may_not_apply(name):
                raise InputError(
                    f"{value!r} could mean two things; give {WHICH_IS_WHICH}."
                ) from None
            raise
        return recorded

    def check_fit(self, values: Mapping[str, Recorded], cells: Mapping[str, Any]) -> None:
        """Refuse new values that an item with these cells cannot have."""
        for name, value in values.items() if cells else ():
            if self.types[name].is_value(value):
                self.types[name].check_fit(value, cells)

    def parse(
        self, given: object, wanted: Collection[str]
    ) -> tuple[dict[str, Recorded], list[str]]:
        """Split what a measure gave into usable values, by name, and problems with the rest."""
        if given is NOT_READY:
            return {}, []
        bare = not self.named or (self._bare and not isinstance(given, Mapping))
        if bare or given is MISSING or given is NOT_APPLICABLE:
            given = dict.fromkeys(self.types if bare else [*wanted, *self.optional], given)
        if not isinstance(given, Mapping):
            example = f"{{{next(iter(self.types))!r}: ...}}"
            return {}, [f"{reprlib.repr(given)} names no value; give a mapping, as in {example}."]
        if (plain := self._plain(given, wanted)) is not None:
            return plain, []
        values, problems, named = {}, [], set()
        for key, value in given.items():
            try:
                named.add(name := key if key in self.types else self.name_for(key))
                read = not self.named or name in wanted or self.types[name].takes_none
                if value is not NOT_READY and (value is not None or read):
                    values[name] = self._agreed(given, name, value)
            except InputError as error:
                problems.append(str(error))
        if lacking := [name for name in wanted if name not in named]:
            problems.append(
                f"it has no value for {', '.join(map(repr, lacking))}; give each of item.wanted, "
                "if only as MISSING or NOT_READY."
            )
        return values, list(dict.fromkeys(problems))

    def _agreed(self, given: Mapping[Any, Any], name: str, value: object) -> Recorded:
        """A shared value may be given under several names. Unless they agree, none is kept."""
        recorded = self.recorded(name, value)
        if name not in self._shared.values():
            return recorded
        for key, other in given.items():
            rival = other is not value and other is not NOT_READY and other is not None
            if rival and self.name_for(key) == name and self.recorded(name, other) != recorded:
                raise InputError(
                    f"the checks share the value {name!r}, but were given different ones; give one "
                    "or, if they are about different things, give each check a `value` of its own."
                )
        return recorded

    def _plain(self, given: Mapping[Any, Any], wanted: Collection[str]) -> dict[str, Any] | None:
        """A fast path for when all the wanted values are numbers that every check accepts."""
        if len(given) < 4 or not given.keys() <= self.types.keys() or not given.keys() >= {*wanted}:
            return None
        values, (low, high, whole) = given.values(), self._usual_for_all
        if not set(map(type, values)) <= (
            {int, float} if self._on_own_scale else {int, bool, float}
        ):
            return None
        numbers = {it: float(it) + 0.0 for it in set(values) if low <= it <= high}
        if len(numbers) < len(set(values)) or (whole and not numbers.keys() <= {0, 1}):
            return None
        return dict(zip(given, map(numbers.__getitem__, values), strict=True))

    def given(self, values: Mapping[str, Recorded]) -> Any:
        """The ledger's values as a user would give them, with NOT_READY for any others."""
        if (
            self.named
            and len(values) == len(self.types)
            and {*map(type, values.values())} == {float}
        ):
            return dict(values)
        each = {
            name: its.given(values[name]) if name in values else NOT_READY
            for name, its in self.types.items()
        }
        return each if self.named else each[SOLE_VALUE]

    def offered(self, wanted: Collection[str]) -> list[str]:
        """The values that a sheet or a form asks for."""
        return [name for name in self.types if name in wanted or self.optional.get(name)]

    def words(self, value: Any) -> str:
        """A ledger entry's value, in words."""
        if not self.named:
            return self.types[SOLE_VALUE].words(value)
        return "; ".join(f"{k}: {self.types[k].words(value[k])}" for k in self.types if k in value)

    def name_for(self, key: object) -> str:
        for name in self.types:
            if label_key(name) == label_key(key):
                return name
        if shared := self._shared.get(label_key(key)):
            return shared
        known = ", ".join(map(repr, self.types))
        raise InputError(f"no check reads a value named {key!r}; use {known}.")


def _usual(readers: Sequence[ValueType]) -> tuple[float, float, bool]:
    """For a quick test: the range that all these checks accept, and whether only 0 and 1 are."""
    if readers[0].labels:
        return math.inf, -math.inf, False
    lows, highs = zip(*(reader.bounds for reader in readers), strict=True)
    return max(*lows, -LARGEST_BOUND), min(*highs, LARGEST_BOUND), not readers[0].numeric


def value_columns(
    rules: ValueRules, population: str, names: Sequence[str], spec: str
) -> dict[str, str]:
    """The population's column that each value is taken from."""
    chosen = chosen_columns(rules, spec).items()
    return {name: column_named(population, names, column) for name, column in chosen}


def chosen_columns(rules: ValueRules, spec: str) -> dict[str, str]:
    """The column that `spec` names for each value.

    With checks, a value comes from the column of its own name, unless `spec` maps it: "a=b,c=d".
    """
    if not rules.named:
        return {SOLE_VALUE: spec}
    chosen = {name: name for name in rules.types}
    if "=" not in spec and len(chosen) == 1 and spec != "*":
        spec = f"{next(iter(chosen))}={spec}"
    for name, equals, column in (part.partition("=") for part in spec.split(",") if part != "*"):
        if not equals and label_key(name) not in map(label_key, chosen):
            raise InputError(
                f"With checks, give the column as '*', to take each value from the column of its "
                f"own name, or as pairs like {next(iter(chosen))}={name}."
            )
        chosen[rules.name_for(name)] = column.strip() or name.strip()
    return chosen
