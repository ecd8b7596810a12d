"""An item as an inspector sees it. Their pages are given this, and never the draw or the result."""

import re
from pathlib import Path
from typing import NamedTuple

from audit_flows.audit.item import Item
from audit_flows.audit.readings import entered_by
from audit_flows.audit.transaction import Transaction
from audit_flows.checks.field_types import cell_text
from audit_flows.desk.desk import Pictures
from audit_flows.desk.problems import not_found
from audit_flows.desk.visit import Visit
from audit_flows.ledger import Draw, Entry, draws_in
from audit_flows.store.holds import Holds
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import Recorded
from audit_flows.worksheets.writing import as_shown

PICTURE_TYPES = {  # not SVG, which can hold a script
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".bmp": "image/bmp",
}
_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)


class Cell(NamedTuple):
    column: str
    text: str
    is_link: bool


class ShownItem(NamedTuple):
    id: str
    draw: int
    cells: list[Cell]
    picture: Path | None
    lacks_picture: bool
    """Whether it names a picture that cannot be shown."""
    entered: dict[str, Recorded]
    """This person's own values."""
    entered_words: str
    notes: list[str]
    """This person's own, since another's may tell what they read."""


def handed_entries(visit: Visit, transaction: Transaction, number: int) -> list[Entry]:
    """The entries about a draw, if this person was ever handed it."""
    holds = Holds(transaction.ledger.connection, visit.audit.id)
    if holds.status(visit.person.key, number) is None:
        raise not_found()
    return transaction.ledger.of_draw(number)


def shown_item(visit: Visit, transaction: Transaction, entries: list[Entry]) -> ShownItem:
    audit, who, draw = visit.audit, visit.person.name, draw_in(entries)
    [item] = as_shown(audit, audit.items(transaction, [draw]))
    texts = ((column, cell_text(item[column])) for column in item)
    named, entered = _picture_name(visit.desk.pictures, item), entered_by(entries, who)
    picture = _picture(visit.desk.pictures, named)
    return ShownItem(
        id=item.id,
        draw=item.draw,
        cells=[
            Cell(column, text, bool(_ADDRESS.fullmatch(text)))
            for column, text in texts
            if text and (text != item.id or _ADDRESS.fullmatch(text))
            if not (picture and text == named)
        ],
        picture=picture,
        lacks_picture=bool(named and not picture),
        entered=entered,
        entered_words=values_words(audit.frozen.values, entered),
        notes=[it.words() for it in draw.notes if it.by.get("who") == who],
    )


def draw_in(entries: list[Entry]) -> Draw:
    return next(draws_in(entries))


def values_words(rules: ValueRules, values: dict[str, Recorded]) -> str:
    if values and all(it is None for it in values.values()):
        return "not found"
    return "; ".join(
        f"{name}: " * rules.named + value_words(rules, name, values[name])
        for name in rules.types
        if name in values
    )


def value_words(rules: ValueRules, name: str, value: Recorded) -> str:
    """Thousands are set apart by spaces, which nobody takes for a decimal mark."""
    if isinstance(value, float) and rules.types[name].numeric:
        return f"{value:,.15g}".replace(",", "\u202f")
    return "not found" if value is None else rules.types[name].words(value)


def _picture_name(pictures: Pictures | None, item: Item) -> str:
    return cell_text(item.get(pictures.column)) if pictures else ""


def _picture(pictures: Pictures | None, name: str) -> Path | None:
    """Only a file within the operator's folder, once any links are followed."""
    if not (pictures and name):
        return None
    try:
        path = (pictures.folder / name).resolve()
        inside = path.is_relative_to(pictures.folder.resolve())
        return path if inside and path.suffix.lower() in PICTURE_TYPES and path.is_file() else None
    except (OSError, ValueError, RuntimeError):
        return None
