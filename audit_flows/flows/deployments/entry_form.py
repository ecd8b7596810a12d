"""The form in which a person types a batch's values."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from prefect.input import RunInput
from pydantic import ConfigDict, Field, create_model

from audit_flows.audit.item import Item
from audit_flows.errors import InputError
from audit_flows.flows.deployments.forms import tidy_form
from audit_flows.flows.ui.markdown import escaped, table
from audit_flows.labels import label_key
from audit_flows.plan import AuditPlan
from audit_flows.values import MISSING, NOT_READY

_SHOWN_COLUMNS = 6


class _Values(RunInput):
    model_config = ConfigDict(json_schema_extra=lambda schema: tidy_form(schema))


class EntryForm:
    """Every field is named for its draw, so an answer can only ever mean that item."""

    def __init__(self, plan: AuditPlan, items: Sequence[Item]) -> None:
        self._plan, self._items = plan, items
        labels = plan.categories or ("yes", "no")
        clash = {"not found", "later"} & set(map(label_key, labels))
        self._not_found, self._later = (f"({w})" if clash else w for w in ("not found", "later"))
        self._choices = (self._later, *labels, self._not_found)

    def model(self, intro: str, problems: Sequence[str]) -> type[RunInput]:
        fields: dict[str, Any] = {}
        for item in self._items:
            fields |= self._number_fields(item) if self._plan.bounds else self._choice_field(item)
        model: type[RunInput] = create_model("Values", __base__=_Values, **fields)
        return model.with_initial_data(description=self._description(intro, problems))

    def value(self, item: Item, answers: Mapping[str, Any]) -> Any:
        if not self._plan.bounds:
            answer = answers[f"draw_{item.draw}"]
            return {self._later: NOT_READY, self._not_found: MISSING}.get(answer, answer)
        numbers = [answers[name] for name in self._number_names(item)]
        given = sum(number is not None for number in numbers)
        if answers[f"draw_{item.draw}_not_found"]:
            if given:
                raise InputError(f"Item {item.id!r} was given a value and marked not found.")
            return MISSING
        if 0 < given < len(numbers):
            raise InputError(f"Item {item.id!r} needs every quantity; you gave {numbers}.")
        return NOT_READY if not given else numbers if self._plan.quantities else numbers[0]

    def _choice_field(self, item: Item) -> dict[str, Any]:
        return {f"draw_{item.draw}": (Literal[self._choices], Field(self._later, title=item.id))}

    def _number_names(self, item: Item) -> dict[str, str]:
        if not self._plan.quantities:
            return {f"draw_{item.draw}": item.id}
        quantities = enumerate(self._plan.quantities, 1)
        return {f"draw_{item.draw}_{n}": f"{item.id}: {name}" for n, name in quantities}

    def _number_fields(self, item: Item) -> dict[str, Any]:
        low, high = self._plan.bounds or (0, 1)
        hint = f"From {low:.15g} to {high:.15g}. Leave it empty for later."
        fields: dict[str, Any] = {
            name: (float | None, Field(None, ge=low, le=high, title=title, description=hint))
            for name, title in self._number_names(item).items()
        }
        not_found = Field(False, title=f"{item.id}: not found")
        return fields | {f"draw_{item.draw}_not_found": (bool, not_found)}

    def _description(self, intro: str, problems: Sequence[str]) -> str:
        first = self._items[0]
        columns = [column for column in first if first[column] != first.id][:_SHOWN_COLUMNS]
        rows = [
            [i.id, *("" if i[c] is None else str(i[c])[:80] for c in columns)] for i in self._items
        ]
        parts = [escaped(intro), *(f"**Not recorded.** {escaped(problem)}" for problem in problems)]
        if self._plan.description:
            parts.append(f"**Record for each item:** {escaped(self._plan.description)}")
        return "\n\n".join([*parts, table(["id", *columns], rows)] if columns else parts)
