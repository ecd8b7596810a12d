"""Holding what was typed against the unit that the audit counts in."""

from collections.abc import Callable
from functools import cache
from typing import Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind
from audit_flows.ledger import Draw
from audit_flows.populations.columns import column_named
from audit_flows.tables.cells import WithUnit
from audit_flows.tables.currencies import (
    currencies_among,
    currencies_in_heading,
    known_currencies,
    same_currency,
)


class Units:
    """An audit of an earlier edition takes a doubtful value as it always did, and `say` is told."""

    def __init__(self, audit: StoredAudit, say: Callable[[str], None]) -> None:
        self._audit, self._say = audit, say
        self._kinds: dict[str, list[Kind]] = {}
        for kind in audit.frozen.kinds:
            self._kinds.setdefault(kind.value_name, []).append(kind)
        self._first: dict[str, str] = {}
        """The first currency that each value was typed in."""
        self._currency_column = cache(self._find_currency_column)

    def without(self, name: str, typed: Any, draw: Draw) -> Any:
        """The typed value without its units. Raises if the audit would take it for another."""
        if isinstance(typed, list):
            return [self.without(name, it, draw) for it in typed]
        if isinstance(typed, dict):
            return {label: self.without(name, it, draw) for label, it in typed.items()}
        if not isinstance(typed, WithUnit | bool):
            return typed
        value = self._audit.frozen.values.types[name]
        if not value.numeric:
            return typed if isinstance(typed, bool) else float(typed)
        if isinstance(typed, bool):
            doubt = None if value.is_fraction else self._tick(name, typed)
        elif typed.unit == "%":
            doubt = None if value.is_fraction else self._percentage(name, typed)
        else:
            doubt = self._currency(name, typed.unit, draw)
        if doubt and self._audit.frozen.edition.guards_meaning:
            raise InputError(doubt)
        if doubt:
            self._say(f"Item {draw.item!r} is taken as {typed:.15g}, but {doubt}")
        return float(typed)

    def _tick(self, name: str, tick: bool) -> str:
        return f"{str(tick).upper()} is not a number; type {self._wanted(name) or 'one'}."

    def _percentage(self, name: str, number: float) -> str | None:
        if any(map(_claims_a_percentage, self._kinds[name])):
            return None
        shown = f"{100 * number:.12g}"
        if wanted := self._wanted(name):
            problem = f"{shown}% is a percentage; type {wanted}"
        else:
            problem = f"{shown}% could be {shown} or {number:.12g} here; type the one that you mean"
        return f"{problem}, so that no % sign is shown."

    def _wanted(self, name: str) -> str | None:
        return next((kind.to_record for kind in self._kinds[name] if kind.to_record), None)

    def _currency(self, name: str, typed: str, draw: Draw) -> str | None:
        listed = [it for kind in self._kinds[name] for it in kind.shown_columns]
        if known := [it for column in listed for it in self._listed_in(column, draw)]:
            if any(same_currency(typed, it) for it in known):
                return None
            return (
                f"this is in {typed}, and the item's {listed[0]!r} is in {known[0]}; convert it, "
                f"and type it so that no {typed} is shown."
            )
        if listed and name not in self._first:
            self._say(
                f"Amounts typed in {typed} are taken to be in the currency of {listed[0]!r}, which "
                "the population does not name."
            )
        if same_currency(typed, first := self._first.setdefault(name, typed)):
            return None
        return f"this is in {typed}, and an earlier value is in {first}; convert them to one."

    def _listed_in(self, column: str, draw: Draw) -> list[str]:
        """The currency of an item's amount: by the column's own cells, its heading, or the row."""
        population = self._audit.population
        column = column_named(population.summary.name, population.summary.columns, column)
        marked = population.origin.currencies.get(column) if population.origin else None
        if found := marked or currencies_in_heading(column):
            return found
        if (by_row := self._currency_column(column)) is None:
            return []
        with self._audit.store.reading() as connection:
            [row] = population.rows(connection, [draw.number])
        return known_currencies(currencies_among([row.fields[by_row]]))

    def _find_currency_column(self, amounts: str) -> str | None:
        with self._audit.store.reading() as connection:
            return self._audit.population.currency_column(connection, amounts)


def _claims_a_percentage(kind: Kind) -> bool:
    """Whether the claim writes the values' own scale in percent, as "median < 5%" does."""
    numbers = kind.claim.numbers if kind.claim else ()
    return kind.bounds == kind.value.bounds and any(number.percent for number in numbers)
