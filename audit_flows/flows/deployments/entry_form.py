"""The form in which a person types a batch's values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from prefect.input import RunInput
from pydantic import ConfigDict, Field, create_model

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.errors import InputError
from audit_flows.flows.deployments.forms import tidy_form
from audit_flows.flows.ui.markdown import escaped, is_plain, table
from audit_flows.labels import label_key
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import MISSING, NOT_APPLICABLE, NOT_READY, NoValue
from audit_flows.values.wording import DOES_NOT_APPLY
from audit_flows.worksheets.columns import described, optional_quantity
from audit_flows.worksheets.typed_numbers import typed_number

_SHOWN_COLUMNS = 6
_NONE = "(no more marks)"
_HOW = "Scroll down to fill in the boxes, then press Resume. Any left for later are asked again."
_WHICH = (
    '"Not found" is for an item that cannot be had, and counts as the worst case. "Not applicable" '
    "is for one that the question does not apply to, and leaves it out of the claim."
)


class _Values(RunInput):
    model_config = ConfigDict(json_schema_extra=lambda schema: tidy_form(schema))


class EntryForm:
    """Every field is named for its draw and its value, so an answer can only ever mean that."""

    def __init__(self, frozen: FrozenPlan, items: Sequence[Item]) -> None:
        self._frozen, self._items, self._rules = frozen, items, frozen.values
        self._descriptions = {it.value_name: it.description for it in reversed(frozen.kinds)}
        first = items[0]
        self._columns = [column for column in first if first[column] != first.id][:_SHOWN_COLUMNS]

    def model(self, intro: str, problems: Sequence[str]) -> type[RunInput]:
        fields: dict[str, Any] = {}
        for item in self._items:
            # The text at the top has scrolled out of sight by then, so the boxes repeat it.
            cells = ", ".join(f"{column}: {cell}" for column, cell in self._cells(item) if cell)
            for place, name in enumerate(self._rules.offered(item.wanted)):
                asks = self._frozen.plan.checks and self._descriptions[name]
                about = [f"Record: {asks.rstrip('.')}."] if asks else []
                about += [f"({cells})"] if cells and not place else []
                fields |= self._boxes(item, name).fields(" ".join(filter(is_plain, about)))
        model: type[RunInput] = create_model("Values", __base__=_Values, **fields)
        return model.with_initial_data(description=self._description(intro, problems))

    def asked(self) -> list[tuple[Item, str]]:
        return [(item, name) for item in self._items for name in self._rules.offered(item.wanted)]

    def typed(self, item: Item, name: str, answers: Mapping[str, Any]) -> Any:
        """One answer, with any unit that it was typed with. NOT_READY if it was left for later."""
        return self._boxes(item, name).value(answers)

    def _boxes(self, item: Item, name: str) -> "_Boxes":
        key, title = f"draw_{item.draw}", item.id
        if self._rules.named:
            key += f"_value_{list(self._rules.types).index(name) + 1}"
            title += f": {name}"
        return _Boxes(self._rules.types[name], key, title, self._rules.may_not_apply(name))

    def _cells(self, item: Item) -> list[tuple[str, str]]:
        return [(it, "" if item[it] is None else str(item[it])[:80]) for it in self._columns]

    def _description(self, intro: str, problems: Sequence[str]) -> str:
        parts = [escaped(intro), *(f"**Not recorded.** {escaped(problem)}" for problem in problems)]
        if words := described(self._frozen):
            parts.append(f"**Record for each item:** {escaped(words)}")
        parts.append(_HOW)
        if any(self._rules.may_not_apply(name) for _, name in self.asked()):
            parts.append(_WHICH)
        if self._columns:
            rows = [[item.id, *(cell for _, cell in self._cells(item))] for item in self._items]
            parts.append(table(["id", *self._columns], rows))
        return "\n\n".join(parts)


class _Boxes:
    """The fields for one value of one item."""

    def __init__(self, kind: ValueType, key: str, title: str, may_not_apply: bool) -> None:
        self._may_not_apply = may_not_apply
        self._kind, self._key, self._title = kind, key, title
        self._labels = kind.options
        clash = {"not found", "later"} & set(map(label_key, self._labels))
        self._not_found, self._later = (f"({w})" if clash else w for w in ("not found", "later"))
        quantities = enumerate(kind.quantities, 1)
        self._numbers = {f"{key}_{n}": f"{title}: {it}" for n, it in quantities} or {key: title}
        self._optional = list(self._numbers)[-1] if optional_quantity(kind) else None

        further, each = range(2, kind.most_chosen + 1), "rank" if kind.in_order else "mark"
        self._further = {f"{key}_mark_{n}": f"{title}: {each} {n}" for n in further}

    def fields(self, about: str) -> dict[str, Any]:
        if not self._kind.numeric:
            others = self._not_found, *[DOES_NOT_APPLY] * self._may_not_apply
            choices, more = (
                (self._later, *self._labels, *others),
                (_NONE, *self._kind.further_options),
            )
            return {
                self._key: (
                    Literal[choices],
                    Field(self._later, title=self._title, description=about or None),
                ),
                **{k: (Literal[more], Field(_NONE, title=it)) for k, it in self._further.items()},
            }
        low, high = (None if math.isinf(end) else end for end in self._kind.accepted)
        hint = "Leave it empty for later."
        hint = hint if low is None or high is None else f"From {low:.15g} to {high:.15g}. {hint}"
        fields: dict[str, Any] = {}
        for name, title in self._numbers.items():
            text = hint if fields else f"{about} {hint}".lstrip()
            if name == self._optional:
                text = f"{self._kind.sheet_hint}. Leave it empty for none."
            # Text, since a browser's number box drops a comma and changes under the mouse wheel.
            fields[name] = str | None, Field(None, title=title, description=text)
        fields[f"{self._key}_not_found"] = bool, Field(False, title=f"{self._title}: not found")
        if self._may_not_apply:
            tick = Field(False, title=f"{self._title}: {DOES_NOT_APPLY}")
            fields[f"{self._key}_not_applicable"] = bool, tick
        return fields

    def value(self, answers: Mapping[str, Any]) -> Any:
        """The server keeps only the answers that were sent, so any may be absent."""
        if not self._kind.numeric:
            answer = answers.get(self._key) or self._later
            marks = ["" if answers.get(k, _NONE) == _NONE else answers[k] for k in self._further]
            if further := self._kind.filled(marks):
                if answer in (self._later, self._not_found):
                    raise InputError(f"it has a further mark, but its first is {answer!r}.")
                return [answer, *further]
            return {self._later: NOT_READY, self._not_found: MISSING}.get(answer, answer)
        numbers = [
            typed_number(self._kind, answers.get(k), answers.values()) for k in self._numbers
        ]
        if self._optional and numbers[-1] is NOT_READY:
            numbers.pop()
        given = [it for it in numbers if not isinstance(it, NoValue)]
        lost = answers.get(f"{self._key}_not_found") or MISSING in numbers
        if answers.get(f"{self._key}_not_applicable") or NOT_APPLICABLE in numbers:
            if given or lost:
                other = "given a value" if given else "marked not found"
                raise InputError(f"it was {other} and marked {DOES_NOT_APPLY}.")
            return NOT_APPLICABLE
        if lost:
            if given:
                raise InputError("it was given a value and marked not found.")
            return MISSING
        if 0 < len(given) < len(numbers):
            raise InputError(f"it needs every quantity; you gave {len(given)} of {len(numbers)}.")
        return NOT_READY if not given else numbers if self._kind.quantities else numbers[0]
