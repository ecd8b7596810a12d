"""Writing a worksheet."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.errors import InputError
from audit_flows.plan import AuditPlan
from audit_flows.tables.table import column_key, find_column
from audit_flows.tables.writing import check_writable, write_csv, write_xlsx
from audit_flows.worksheets.columns import (
    CODE,
    DESCRIPTION,
    ID,
    NOT_FOUND,
    VALUE,
    quantity_columns,
    row_code,
)


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"A worksheet cannot be {path.name}; end its name in .csv, .tsv or .xlsx.")
    check_writable(path)


def in_retrieval_order(items: Sequence[Item]) -> list[Item]:
    """By id, with numbers compared as numbers: batch 2 before batch 11."""

    def natural(item: Item) -> list[Any]:
        parts = re.split(r"([0-9]+)", item.id.casefold())
        return [int(part) if place % 2 else part for place, part in enumerate(parts)]

    return sorted(items, key=natural)


def without_predictions(plan: AuditPlan, items: Sequence[Item]) -> list[Item]:
    """For whoever measures by hand: a guess in plain sight sways what they read."""
    hidden = plan.prediction_column and column_key(plan.prediction_column)

    def shown(item: Item) -> Item:
        return Item(
            item.id, item.draw, item.key, {c: item[c] for c in item if column_key(c) != hidden}
        )

    return list(map(shown, items) if hidden else items)


def write_worksheet(path: Path, frozen: FrozenPlan, items: Sequence[Item]) -> None:
    blanks = [VALUE, *quantity_columns(frozen.plan)]
    described = {DESCRIPTION: frozen.plan.description} if frozen.plan.description else {}
    own = ["draw", ID, *blanks, *described]
    shown = [c for c in (items[0] if items else ()) if any(item[c] != item.id for item in items)]
    headings = [f"{c} (listed)" if find_column(c, [*own, CODE]) is not None else c for c in shown]
    rows: list[list[Any]] = [[*own, *headings, CODE]]
    for item in in_retrieval_order(items):
        cells = [*described.values(), *(item[column] for column in shown)]
        rows.append(
            [item.draw, item.id, *[None] * len(blanks), *cells, row_code(frozen, item.draw)]
        )

    if path.suffix.lower() != ".xlsx":
        write_csv(path, rows, mark=not all(str(row).isascii() for row in rows))
        return
    labels = frozen.plan.categories or (() if frozen.plan.bounds else ("yes", "no"))
    write_xlsx(path, rows, {own.index(VALUE): [*labels, NOT_FOUND]} if labels and items else {})
