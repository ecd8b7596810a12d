"""Reading what was entered in the controls, by a worksheet's rules."""

from collections.abc import Collection, Sequence
from hashlib import sha256
from typing import Any

from audit_flows.canonical import canonical
from audit_flows.desk.controls.controls import box_fields, field_of, left_out_field, missing_field
from audit_flows.desk.problems import RefusalError, in_plain_words
from audit_flows.desk.visit import Visit
from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND
from audit_flows.ledger import Draw
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import MISSING, NOT_APPLICABLE, NOT_READY, NoValue, Recorded
from audit_flows.values.wording import DOES_NOT_APPLY
from audit_flows.worksheets.columns import optional_quantity
from audit_flows.worksheets.typed_numbers import typed_number
from audit_flows.worksheets.units import Units

QUERIED = "queried"
"""The hidden field that says which values have been queried already."""


class Answers:
    """The values in a form about one item."""

    def __init__(self, visit: Visit, draw: Draw) -> None:
        self._visit, self._draw, self._rules = visit, draw, visit.audit.frozen.values
        self.notices: list[str] = []
        self.values: dict[str, Recorded] = {}
        """Those that were given, by name, in the ledger's form."""
        self.problems: dict[str, str] = {}
        """By field."""
        units = Units(visit.audit, self.notices.append)
        for name in self._rules.types:
            try:
                if (typed := units.without(name, self._typed(name), draw)) is not NOT_READY:
                    value = self._rules.recorded(name, typed)
                    self._rules.check_fit({name: value}, draw.cells)
                    self.values[name] = value
            except InputError as error:
                bare = InputError(str(error).removeprefix(f"value {name!r}: "))
                self.problems[field_of(self._rules, name)] = in_plain_words(bare)

    def checked(self, needed: Collection[str], known: Collection[str] = ()) -> dict[str, Recorded]:
        """The values, unless one is bad, lacking or queried. `known` ones are not queried."""
        lacking = (field_of(self._rules, name) for name in needed if name not in self.values)
        if problems := dict.fromkeys(lacking, "This needs an answer.") | self.problems:
            raise RefusalError(dict(sorted(problems.items(), key=lambda it: int(it[0][6:]))))
        queries = {
            field_of(self._rules, kind.value_name): f"{query} If it is right, save it again."
            for kind in self._visit.audit.frozen.kinds
            if kind.value.is_value(value := self.values.get(kind.value_name))
            and kind.value_name not in known
            and (query := kind.query(value, self._draw.cells))
        }
        digest = sha256(canonical(queries).encode()).hexdigest()[:16]
        if queries and self._visit.text(QUERIED) != digest:
            raise RefusalError(queries, fill={QUERIED: digest})
        return self.values

    def _typed(self, name: str) -> Any:
        its, field = self._rules.types[name], field_of(self._rules, name)
        if its.numeric:
            typed = self._numbers(its, [self._visit.text(it) for it in box_fields(field, its)])
        else:
            chosen = its.filled(self._visit.texts(field))
            typed = chosen if chosen[1:] else next(iter(chosen), NOT_READY)
        ticks = {MISSING: missing_field(field), NOT_APPLICABLE: left_out_field(field)}
        if not (ticked := [it for it, tick in ticks.items() if self._visit.text(tick)]):
            return typed
        if not isinstance(typed, NoValue):
            words = NOT_FOUND if MISSING in ticked else DOES_NOT_APPLY
            raise InputError(f"it has a value and is also marked {words}; keep one.")
        return _agreed([*ticked, typed])

    def _numbers(self, value: ValueType, texts: Sequence[str]) -> Any:
        form = [it for k, it in self._visit.form.multi_items() if k.startswith("value-")]
        numbers = [typed_number(value, text.strip(), form) for text in texts]
        if optional_quantity(value) and numbers[-1] is NOT_READY:
            numbers.pop()
        given = [it for it in numbers if not isinstance(it, NoValue)]
        if not given:
            return _agreed(numbers)
        if len(given) < len(numbers):
            raise InputError("every box needs a number, if only 0.")
        return numbers if value.quantities else numbers[0]


def _agreed(marks: Sequence[NoValue]) -> NoValue:
    """What a value's ticks and boxes say together, when none has a number."""
    if len(said := set(marks) - {NOT_READY}) > 1:
        raise InputError(f"it is marked both {NOT_FOUND} and {DOES_NOT_APPLY}; keep one.")
    return next(iter(said), NOT_READY)
