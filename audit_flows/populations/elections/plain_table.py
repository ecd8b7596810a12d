"""Cast-vote records as a table with a row for each card and a column for each contest."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.populations.elections.marks import MEANINGS, NOT_ON_CARD, SOMEONE_ELSE
from audit_flows.populations.elections.names import words_of
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.records import PLAIN_TABLE, Group, Records, whole
from audit_flows.tables.bundles import Member
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import as_text
from audit_flows.tables.contents import Progress
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.files import read_file
from audit_flows.tables.header import unnamed
from audit_flows.tables.table import Chunk, Table

_ROLES = {
    "id": "(card|ballot|cvr|imprinted)?id",
    "county": "(county|jurisdiction)(name|id)?",
    "tabulator": "(tabulator|scanner|device)(id|num|number|name)?",
    "batch": "batch(id|num|number|name)?",
    "position": "(card|ballot)?position|record(id|num|number)?",
}
_DETAIL = re.compile(
    "(container|box|bin|(storage)?location|precinct(portion)?|(ballot|card)?(type|style)"
    "|countinggroup|votingmethod|cvr)(id|num|number|name)?"
)
_VENDORS = {"castvoterecord": "ES&S", "boxposition": "Clear Ballot", "cvrguid": "Hart"}
_MOST_CHOICES, _LONGEST_ID = 1000, 400


def _sort_columns(table: Table) -> tuple[dict[str, int], list[int], list[int]]:
    """Those that name a card, those that describe it, and the contests."""
    roles = _roles(table.columns)
    for heading in table.columns:
        if vendor := _VENDORS.get(_key(heading)):
            raise InputError(f"{table.name} looks like an export from {vendor}. {PLAIN_TABLE}")
    others = [i for i, it in enumerate(table.columns) if i not in roles.values()]
    details = [i for i in others if _DETAIL.fullmatch(_key(table.columns[i]))]
    titled = [i for i in others if i not in details]
    if not is_records_header(table.columns) or not titled:
        raise InputError(f"{table.name} is not in a known format of records. {PLAIN_TABLE}")
    for column in titled:
        if table.columns[column] == unnamed(column + 1):
            raise InputError(f"{table.name}: column {column + 1} has no heading. {PLAIN_TABLE}")
    return roles, details, titled


def read_plain_table(member: Member, records: Records, progress: Progress) -> None:
    table = read_file(member.file, is_records_header)
    roles, details, titled = _sort_columns(table)
    contests = []
    for column in titled:
        heading = Heading.parse(table.columns[column])
        part = records.open(table.name, heading, len(records), listed=False)
        contests.append((column, part.codes, _Codes(part, table, column)))
    for chunk in table.chunks:
        _add_cards(table, chunk, roles, details, member.county, records)
        starred: set[int] = set()
        for column, codes, known in contests:
            cells = chunk.columns[column]
            if not table.file:
                cells = list(map(_text, cells))
            codes.extend(map(known.__getitem__, cells))
            if known.hidden:
                starred.update(i for i, cell in enumerate(cells) if cell in known.hidden)
        records.starred += len(starred)
        progress("Reading", chunk.rows[-1], table.length)
    if table.unread:
        raise InputError(f"{table.blank(*min(table.unread))}. Write what the record says.")
    for _, _, known in contests:
        if known.part.choices and all(it.isdecimal() for it in known.part.choices):
            raise InputError(f"{known.place} holds numbers, not choices. {PLAIN_TABLE}")
    records.notices += table.notices


class _Codes(dict[Any, int]):
    """Each distinct cell is read once."""

    def __init__(self, part: Part, table: Table, column: int) -> None:
        self.part, self.place = part, f"{table.name}, column {table.columns[column]!r}"
        self.hidden: set[Any] = set()

    def __missing__(self, cell: Any) -> int:
        text = " ".join(id_text(cell).split())
        if not text.strip("*") or (words_of(text)[:1] == ("redacted",) and not by_earlier_rules()):
            self.hidden.update([cell] if text else [])
            return self.setdefault(cell, 0)
        if MEANINGS.get(label_key(text)) == NOT_ON_CARD:
            return self.setdefault(cell, 0)
        if label_key(text) in (NOT_FOUND, SOMEONE_ELSE):
            raise InputError(
                f"{self.place} has {text!r}, which no record says. Give the choice, or *."
            )
        names = filter(None, map(str.strip, text.split(";")))
        marked = [name for name in names if label_key(name) not in MEANINGS]
        self.part.offer(marked)
        if len(self.part.choices) > _MOST_CHOICES:
            raise InputError(
                f"{self.place} has over {_MOST_CHOICES:,} choices. Remove it if it is no contest."
            )
        return self.setdefault(cell, self.part.code(marked))


def _text(cell: Any) -> str:
    """A typed source may hold the choices as a list."""
    return ";".join(map(str, cell)) or "no vote" if isinstance(cell, list) else id_text(cell)


def _key(heading: str) -> str:
    return re.sub(r"[\s_#-]", "", heading).casefold()


@lru_cache(maxsize=1 << 14)
def _role(heading: str) -> str | None:
    """Cached, since every cell of the first rows is tried as a heading."""
    key = _key(heading)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def _roles(headings: Sequence[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if len(heading) <= _LONGEST_ID and (role := _role(heading)):
            found.setdefault(role, index)
    return found


def is_records_header(row: list[str]) -> bool:
    roles = _roles(row).keys()
    return "id" in roles or roles >= {"batch", "position"}


def _add_cards(
    table: Table, chunk: Chunk, roles: dict[str, int], details: list[int], county: str, to: Records
) -> None:
    by_place = roles.keys() >= {"batch", "position"}
    needed = [it for it in roles if it == "id" or (by_place and it != "county")]
    kept = sorted([*details, *(i for role, i in roles.items() if role != "id")])
    kept = [i for i in kept if i in details or not by_place or i == roles.get("county")]
    for index, number in enumerate(chunk.rows):
        cells = {role: as_text(id_text(chunk.columns[i][index])) for role, i in roles.items()}
        for role in needed:
            if not cells[role]:
                raise InputError(f"{table.blank(number, roles[role])}. Fill it in.")
            if len(cells[role]) > _LONGEST_ID or "\0" in cells[role]:
                raise InputError(f"{table.place(number, roles[role])} is no id. Shorten it.")
        if "id" in cells:
            to.ids[len(to)] = cells["id"]
        if by_place:
            tabulator, batch = cells.get("tabulator", ""), cells["batch"]
            if (position := whole(cells["position"])) is None:
                raise InputError(
                    f"{table.place(number, roles['position'])}: {cells['position']!r} is not a "
                    "position. Write a whole number."
                )
        else:  # an id such as 102-5-25 can still be matched with a manifest
            tabulator, (batch, _, last) = "", cells["id"].rpartition("-")
            batch, position = ("", 0) if whole(last) is None else (batch, whole(last) or 0)
        group = Group(table.name, cells.get("county") or county, tabulator, batch)
        others = tuple((table.columns[i], id_text(chunk.columns[i][index])) for i in kept)
        to.add(number, group, position, others)
    if by_place:
        to.placed.add(table.name)
