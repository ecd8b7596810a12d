"""Writing a worksheet."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.field_types import cell_text
from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND, label_key, natural_order
from audit_flows.populations.columns import column_named
from audit_flows.tables.table import column_key, find_column, listing
from audit_flows.tables.writing import check_writable, write_csv, write_xlsx
from audit_flows.values.wording import DOES_NOT_APPLY
from audit_flows.worksheets.columns import (
    CHOICES,
    CODE,
    DESCRIPTION,
    DRAW,
    ID,
    NOT_NEEDED,
    described,
    note_heading,
    row_code,
    value_headings,
)


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"A worksheet cannot be {path.name}; end its name in .csv, .tsv or .xlsx.")
    check_writable(path)


def in_retrieval_order(items: Sequence[Item], columns: Sequence[str] = ()) -> list[Item]:
    def place(item: Item) -> list[Any]:
        return [*(natural_order(cell_text(item[it])) for it in columns), natural_order(item.id)]

    return sorted(items, key=place)


def sheets_of(path: Path, items: Sequence[Item], column: str | None) -> dict[Path, list[Item]]:
    """The items of each sheet. With `column`, each of its values gets a sheet named after it."""
    if column is None:
        return {path: list(items)}
    groups: dict[str, list[Item]] = {}
    for item in items:  # values that would share a file's name share its sheet
        name = re.sub(r"\W+", "-", label_key(cell_text(item[column]))).strip("-")[:60]
        groups.setdefault(name or "blank", []).append(item)
    return {path.with_stem(f"{path.stem}-{name}"): own for name, own in groups.items()}


def as_shown(audit: StoredAudit, items: Sequence[Item], predictions: bool = False) -> list[Item]:
    """The items without the columns, such as predictions, that would bias whoever measures."""
    kinds, spec = audit.frozen.kinds, audit.population.spec
    hidden = {column_key(it) for kind in kinds for it in kind.hidden_columns(spec, predictions)}
    if (focus := audit.frozen.plan.focus_column) and not predictions:
        hidden.add(column_key(focus))
    hidden -= {column_key(it) for kind in kinds for it in kind.shown_columns}

    def shown(item: Item) -> Item:
        fields = {column: item[column] for column in item if column_key(column) not in hidden}
        return Item(item.id, item.draw, item.key, fields, item.wanted, item.arm)

    return list(map(shown, items) if hidden else items)


def check_shown(audit: StoredAudit, column: str, predictions: bool) -> None:
    """Refuse a hidden column, since sorting by it would reveal it."""
    summary = audit.population.summary
    [item] = as_shown(audit, [Item("", 0, "", dict.fromkeys(summary.columns))], predictions)
    column_named(summary.name, list(item), column)


def treatment_list_beside(sheet: Path, items: Sequence[Item]) -> Path:
    """The treatment list's path. It names the draws, so that a later wave never overwrites it."""
    draws = [item.draw for item in items]
    return sheet.with_stem(f"{sheet.stem}.treat-{min(draws)}-{max(draws)}")


def write_treatment_list(path: Path, items: Sequence[Item]) -> None:
    """The list is separate from the worksheet, so that outcomes can be recorded blind to arm."""
    shown = _shown_columns(items)
    rows = [[it.draw, it.id, *(it[column] for column in shown)] for it in items]
    _write(path, [[DRAW, "item to treat", *shown], *rows], {})


def write_worksheet(path: Path, frozen: FrozenPlan, items: Sequence[Item]) -> None:
    rules = frozen.values
    asked = {k: its for k, its in value_headings(rules).items() if rules.optional.get(k, True)}
    blanks = {heading: name for name, its in asked.items() for heading in its}
    description = {DESCRIPTION: words} if (words := described(frozen)) else {}
    for name, its in asked.items():
        if hint := rules.types[name].sheet_hint:
            description[f"{its[0]} ({CHOICES})"] = hint
    own = [DRAW, ID, *blanks, *description]
    shown = _shown_columns(items)
    headings = [f"{c} (listed)" if find_column(c, [*own, CODE]) is not None else c for c in shown]
    hidden = (it for kind in frozen.kinds for it in kind.predicted_columns.values())
    note = note_heading(rules, [*(items[0] if items else ()), *hidden])
    rows: list[list[Any]] = [[*own, *headings, note, CODE]]
    for item in items:
        offered = rules.offered(item.wanted)
        values = [None if name in offered else NOT_NEEDED for name in blanks.values()]
        cells = [*values, *description.values(), *(item[column] for column in shown)]
        rows.append([item.draw, item.id, *cells, None, row_code(frozen, item.draw)])
    choices = {
        own.index(its[0]): [
            *rules.types[name].options,
            NOT_FOUND,
            *[DOES_NOT_APPLY] * rules.may_not_apply(name),
        ]
        for name, its in asked.items()
        if items and not rules.types[name].numeric
    }
    _write(path, rows, choices)


def how_to_fill_in(frozen: FrozenPlan) -> str:
    rules, words = frozen.values, f"Fill in the blanks, or type {NOT_FOUND!r}."
    if not (names := list(filter(rules.may_not_apply, rules.types))):
        return words
    which = "the question" if len(names) == len(rules.types) else listing(names)
    return f"{words} Type {DOES_NOT_APPLY!r} only where {which} does not apply to the item."


def _shown_columns(items: Sequence[Item]) -> list[str]:
    return [c for c in (items[0] if items else ()) if any(item[c] != item.id for item in items)]


def _write(path: Path, rows: list[list[Any]], choices: dict[int, list[str]]) -> None:
    if path.suffix.lower() == ".xlsx":
        write_xlsx(path, rows, choices)
    else:
        write_csv(path, rows, mark=not all(str(row).isascii() for row in rows))
