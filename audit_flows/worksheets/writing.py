"""Writing a worksheet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.errors import InputError
from audit_flows.labels import natural_order
from audit_flows.plans.fields import is_numeric
from audit_flows.plans.plan import AuditPlan, checks_of
from audit_flows.tables.table import column_key, find_column
from audit_flows.tables.writing import check_writable, write_csv, write_xlsx
from audit_flows.worksheets.columns import (
    CODE,
    DESCRIPTION,
    ID,
    NOT_FOUND,
    NOT_NEEDED,
    described,
    row_code,
    value_headings,
)


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"A worksheet cannot be {path.name}; end its name in .csv, .tsv or .xlsx.")
    check_writable(path)


def in_retrieval_order(items: Sequence[Item]) -> list[Item]:
    return sorted(items, key=lambda item: natural_order(item.id))


def without_predictions(plan: AuditPlan, items: Sequence[Item]) -> list[Item]:
    """For whoever measures by hand: a guess in plain sight sways what they read."""
    checks = checks_of(plan)
    hidden = {column_key(it.prediction_column) for it in checks if it.prediction_column}
    hidden -= {column_key(it.book_column) for it in checks if it.book_column}

    def shown(item: Item) -> Item:
        fields = {column: item[column] for column in item if column_key(column) not in hidden}
        return Item(item.id, item.draw, item.key, fields, item.wanted)

    return list(map(shown, items) if hidden else items)


def write_worksheet(path: Path, frozen: FrozenPlan, items: Sequence[Item]) -> None:
    blanks = {
        heading: name for name, its in value_headings(frozen.values).items() for heading in its
    }
    description = {DESCRIPTION: words} if (words := described(frozen.plan)) else {}
    own = ["draw", ID, *blanks, *description]
    shown = [c for c in (items[0] if items else ()) if any(item[c] != item.id for item in items)]
    headings = [f"{c} (listed)" if find_column(c, [*own, CODE]) is not None else c for c in shown]
    rows: list[list[Any]] = [[*own, *headings, CODE]]
    for item in in_retrieval_order(items):
        values = [None if name in item.wanted else NOT_NEEDED for name in blanks.values()]
        cells = [*values, *description.values(), *(item[column] for column in shown)]
        rows.append([item.draw, item.id, *cells, row_code(frozen, item.draw)])
    if path.suffix.lower() != ".xlsx":
        write_csv(path, rows, mark=not all(str(row).isascii() for row in rows))
        return
    choices = {
        own.index(its[0]): [*(kind.categories or ("yes", "no")), NOT_FOUND]
        for name, its in value_headings(frozen.values).items()
        if items and not is_numeric(kind := frozen.values.kinds[name])
    }
    write_xlsx(path, rows, choices)
