"""Cast-vote records as a table with a row for each card and a column for each contest."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.populations.elections.imprints import restored_notice
from audit_flows.populations.elections.marks import (
    MEANINGS,
    NO_VOTE,
    NOT_ON_CARD,
    OVERVOTE,
    SOMEONE_ELSE,
)
from audit_flows.populations.elections.names import words_of
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.plain_cards import LONGEST_ID, PlainCards
from audit_flows.populations.elections.rank_columns import rank_in
from audit_flows.populations.elections.records import PLAIN_TABLE, Records
from audit_flows.tables.bundles import Member
from audit_flows.tables.cells import id_text
from audit_flows.tables.contents import Progress
from audit_flows.tables.earlier_rules import before_rankings, by_earlier_rules
from audit_flows.tables.files import read_file
from audit_flows.tables.header import unnamed
from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.table import Table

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
_COUNT = re.compile("(ballot|card|vote)?(count|weight)|ballots|cards|frequency")
_ONE = re.compile(r"1([.,]0{1,2})?(E\+0+)?", re.I)
_VENDORS = {"castvoterecord": "ES&S", "boxposition": "Clear Ballot", "cvrguid": "Hart"}
_MOST_CHOICES = 1000


def _sort_columns(table: Table) -> tuple[dict[str, int], list[int], list[int]]:
    """Those that name a card, those that describe it, and the contests."""
    roles = _roles(table.columns)
    for heading in table.columns:
        if vendor := _VENDORS.get(_key(heading)):
            raise InputError(
                f"{table.name} looks like an export from {vendor}, but its layout is not known. "
                f"{PLAIN_TABLE}"
            )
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
        part.as_written = not before_rankings()
        contests.append((column, part.codes, _Codes(part, table, column)))
    cards = PlainCards(table, roles, details, member.county, records)
    for chunk in table.chunks:
        done = cards.count
        cards.add(chunk)
        starred: set[int] = set()
        for column, codes, known in contests:
            cells = chunk.columns[column]
            if not table.file:
                cells = list(map(_text, cells))
            codes.extend(map(known.__getitem__, cells))
            if known.hidden:
                hidden = [i for i, cell in enumerate(cells, done) if cell in known.hidden]
                known.part.redacted.extend(hidden)
                starred.update(hidden)
        records.starred += len(starred)
        progress("Reading", chunk.rows[-1], table.length)
    if table.unread:
        raise InputError(f"{table.blank(*min(table.unread))}. Write what the record says.")
    for _, _, known in contests:
        _check_numbers(known, records)
    if not _names_cards(roles):
        records.notices.append(
            f"{table.name} gives no ids, so its cards are numbered from 1, in order. They can be "
            "found only if the paper is kept in that order."
        )
    records.notices += [*table.notices, *restored_notice(table.name, cards.restored)]


def _check_numbers(column: "_Codes", records: Records) -> None:
    part = column.part
    named = part.as_written and _COUNT.fullmatch(_key(part.heading.name))
    if named and any(map(looks_numeric, part.choices)):
        _leave_out_count(column, records)
    elif part.choices and all(it.isdecimal() for it in part.choices):
        raise InputError(f"{column.place} holds numbers, not choices. {PLAIN_TABLE}")


def _leave_out_count(column: "_Codes", records: Records) -> None:
    """A count of 1 in every row says only that a row is a card."""
    part = column.part
    if 0 in part.codes or not all(_ONE.fullmatch(";".join(it)) for it in part.marks):
        raise InputError(
            f"{column.place} is not 1 in every row. An audit needs each card's own record: give a "
            "row for each card, without that column."
        )
    records.parts.remove(part)
    records.notices.append(f"Left out {column.place}, which is 1 in every row.")


class _Codes(dict[Any, int]):
    """Each distinct cell is read once."""

    def __init__(self, part: Part, table: Table, column: int) -> None:
        self.part, self.place = part, f"{table.name}, column {table.columns[column]!r}"
        self.hidden: set[Any] = set()
        self._entries: dict[str, str] = {}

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
        marked = [self._entries.get(it) or self._entry(it) for it in text.split(";")]
        if not self.part.as_written:
            marked = [it for it in marked if it in self.part.choices]
        return self.setdefault(cell, self.part.code(marked))

    def _entry(self, piece: str) -> str:
        """One of a cell's marks. Its words for no choice hold a rank's place."""
        name = piece.strip()
        if not name or label_key(name) in MEANINGS:
            name = OVERVOTE if label_key(name) == OVERVOTE else NO_VOTE
        else:
            self.part.offer([name])
        if len(self.part.choices) > _MOST_CHOICES:
            raise InputError(
                f"{self.place} has over {_MOST_CHOICES:,} choices. Remove it if it is no contest. "
                "If a cell has several, separate them by ';'."
            )
        return self._entries.setdefault(piece, name)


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
        if len(heading) <= LONGEST_ID and (role := _role(heading)):
            printed = _key(heading) == "imprintedid" and not before_rankings()
            found.setdefault("imprint" if printed else role, index)
    if "imprint" in found and not _names_cards(found):
        found["id"] = found.pop("imprint")
    return found


def _names_cards(roles: dict[str, int]) -> bool:
    return "id" in roles or roles.keys() >= {"batch", "position"}


def is_records_header(row: list[str]) -> bool:
    """Published rankings often have no ids."""
    if _names_cards(_roles(row)):
        return True
    headings = [] if before_rankings() else [it for it in row if 0 < len(it) <= LONGEST_ID]
    ranks = {rank.number for it in headings if (rank := rank_in(it))}
    return len(ranks) > 1 or any(Heading.parse(it).ranked for it in headings)
