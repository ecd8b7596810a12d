"""What a form shows for each value. templates/controls.html draws it."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.values.rules import ValueRules
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import Recorded
from audit_flows.worksheets.columns import optional_quantity

_DIGITS = "123456789"


class Option(NamedTuple):
    label: str
    key: str
    """The key that picks it, or "" if only its letters do."""
    chosen: bool
    is_other: bool
    """Whether it stands apart from the labels, as "no vote" does from the candidates."""


class Box(NamedTuple):
    field: str
    label: str
    text: str
    hint: str


class Rank(NamedTuple):
    options: list[str]
    chosen: str


class Control(NamedTuple):
    field: str
    title: str
    asks: str
    options: list[Option]
    most_chosen: int
    ranks: list[Rank]
    boxes: list[Box]
    optional: bool
    missing: bool
    may_not_apply: bool
    left_out: bool

    @property
    def searched(self) -> bool:
        """Whether typed letters look for an option. Not if they are the options' own keys."""
        return bool(self.ranks) or any(it.key != it.label[0].lower() for it in self.options)


def field_of(rules: ValueRules, name: str) -> str:
    return f"value-{list(rules.types).index(name) + 1}"


def box_fields(field: str, value: ValueType) -> list[str]:
    return [f"{field}-{place}" for place, _ in enumerate(value.quantities, 1)] or [field]


def missing_field(field: str) -> str:
    return f"{field}-not-found"


def left_out_field(field: str) -> str:
    return f"{field}-not-applicable"


def controls_for(
    frozen: FrozenPlan, names: Iterable[str], values: Mapping[str, Recorded] | None = None
) -> list[Control]:
    """`values`, in the ledger's form, are filled in."""
    return [_control(frozen, name, values or {}) for name in names]


def is_unexplained(state: State) -> bool:
    """Whether some value is asked for with no word on what it means."""
    frozen = state.frozen
    if state.inspection.instructions or frozen.plan.description:
        return False
    explained = {
        kind.value_name
        for kind in frozen.kinds
        # A value with a name and with choices, as on a ballot, says what it is.
        if kind.description or kind.to_record or (frozen.values.named and kind.value.labels)
    }
    return any(kind.value_name not in explained for kind in frozen.kinds if kind.targeted)


def _control(frozen: FrozenPlan, name: str, values: Mapping[str, Recorded]) -> Control:
    rules, value = frozen.values, values.get(name)
    its, field = rules.types[name], field_of(rules, name)
    kinds = [kind for kind in frozen.kinds if kind.value_name == name]
    asks = [*(it.description for it in kinds), *(it.to_record for it in kinds)]
    said = next(filter(None, asks), "")
    shown = value if its.is_value(value) else None
    chosen = [] if shown is None or its.numeric else its.chosen(shown)
    return Control(
        field=field,
        title=name if rules.named else said[:1].upper() + said[1:],
        asks=said if rules.named else "",
        options=[] if its.numeric or its.in_order else _options(its, chosen),
        most_chosen=its.most_chosen,
        ranks=_ranks(its, chosen) if its.in_order else [],
        boxes=_boxes(its, field, shown) if its.numeric else [],
        optional=name in rules.optional,
        missing=name in values and value is None,
        may_not_apply=rules.may_not_apply(name),
        left_out=its.is_left_out(value),
    )


def _options(value: ValueType, chosen: list[str]) -> list[Option]:
    others = set(value.options) - set(value.categories or value.options)
    each = zip(value.options, _keys(value), strict=True)
    return [Option(label, key, label in chosen, label in others) for label, key in each]


def _ranks(value: ValueType, chosen: list[str]) -> list[Rank]:
    """The first also takes what is said of the whole card."""
    padded = [*chosen, *[""] * (value.most_chosen - len(chosen))]
    return [Rank(value.further_options if n else value.options, it) for n, it in enumerate(padded)]


def _keys(value: ValueType) -> list[str]:
    """Labels get numbers, since the rest of a typed word would spill onto the next item."""
    labels = value.options
    if not value.categories or all(len(it) == 1 and it.isalnum() for it in labels):
        return [label[0].lower() for label in labels]
    digits = "" if any(label[0].isdigit() for label in labels) else _DIGITS
    return [digits[place : place + 1] for place in range(len(labels))]


def _boxes(value: ValueType, field: str, recorded: Recorded) -> list[Box]:
    fields, (low, high) = box_fields(field, value), value.accepted
    numbers = recorded if isinstance(recorded, list) else [recorded] * len(fields)
    texts = ["" if it is None else repr(it).removesuffix(".0") for it in numbers]
    limited = math.isfinite(high - low) and not value.quantities
    hints = [f"From {low:.15g} to {high:.15g}" if limited else ""] * len(fields)
    if optional_quantity(value):
        hints[-1] = f"{value.sheet_hint}. Leave it empty for none."
    return list(map(Box, fields, value.quantities or [""], texts, hints))
