"""The batches that manifests list, in one county or several."""

import re
from typing import Any, NamedTuple

from audit_flows.errors import InputError
from audit_flows.populations.manifest_advice import doubts, naming_advice
from audit_flows.populations.manifest_columns import (
    Roles,
    county_column,
    find_roles,
    is_manifest_header,
)
from audit_flows.tables.bundles import Member
from audit_flows.tables.cells import id_text
from audit_flows.tables.contents import Contents, Progress
from audit_flows.tables.files import read_file
from audit_flows.tables.naming import Naming
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import Chunk, Table, column_key, find_column

UNLISTED = "unlisted"
_WHOLE = re.compile(r"[0-9]+\.0")  # a number that has been through floating point


class Batch(NamedTuple):
    prefix: str
    """How its cards' ids begin."""
    county: str
    tabulator: str
    name: str
    cards: int
    cells: list[Any]
    place: str
    """Its file and row."""


class Listing(NamedTuple):
    name: str
    headings: list[str]
    roles: dict[str, str]
    """The headings of the counts, the batches, and any tabulators and counties."""
    batches: list[Batch]
    """Those of no cards are included, if they have names."""
    notices: list[str]


def read_listing(
    member: Member, given: tuple[str | None, str | None, str | None], progress: Progress
) -> Listing:
    """`given` is the columns of counts, batches and tabulators, where the user named them."""
    count, batch, tabulator = given

    def is_header(row: list[str]) -> bool:
        return find_column(count, row) is not None if count else is_manifest_header(row)

    table = read_file(member.file, is_header)
    roles = find_roles(table, count, batch, tabulator)
    county = county_column(table.columns)
    county = None if county in roles else county
    naming = Naming(table, roles.batch, "--batch-column", roles.tabulator, roles.cards)
    with Contents(naming, progress) as contents:
        headings = [table.columns[index] for index in contents.used]
        batches = _batches(contents, roles, county, member.county)
        table.notices += doubts(contents, roles, count, tabulator)
    if not (filled := sum(it.cards > 0 for it in batches)):
        raise InputError(
            f"{table.name} lists no cards: every count under {table.columns[roles.cards]!r} is 0. "
            "Fill them in, or check that this is the column of counts."
        )
    places = zip(("counts", "batches", "tabulators"), roles, strict=True)
    named = {role: table.columns[i] for role, i in places if i is not None}
    found = ", ".join(f"{role} from {heading!r}" for role, heading in named.items())
    notices = [f"Read {filled:,} batches of cards, taking {found}.", *table.notices]
    if county is not None:
        named["counties"] = table.columns[county]
    return Listing(table.name, headings, named, batches, notices)


def joined(parts: list[Listing]) -> Listing:
    """Columns that play one role become one, whatever each county calls them."""
    roles: dict[str, str] = {}
    for part in parts:
        roles = part.roles | roles
    county = roles.setdefault("counties", "county")
    headings = {column_key(county): county}
    renamed = []
    for part in parts:
        names = {heading: roles[role] for role, heading in part.roles.items()}
        renamed.append([column_key(names.get(it, it)) for it in part.headings])
        for key, heading in zip(renamed[-1], part.headings, strict=True):
            headings.setdefault(key, names.get(heading, heading))
    several = len({it.county for part in parts for it in part.batches}) > 1
    batches, places = [], dict[str, str]()
    for part, keys in zip(parts, renamed, strict=True):
        for batch in part.batches:
            cells = dict(zip(keys, batch.cells, strict=True)) | {column_key(county): batch.county}
            prefix = _prefix(batch, with_county=several)
            if batch.cards and prefix in places:
                raise InputError(
                    f"Batch {prefix} stands in {places[prefix]} and in {batch.place}, so cards "
                    "would share ids. Rename or remove one."
                )
            if batch.cards:
                places[prefix] = batch.place
            batches.append(batch._replace(prefix=prefix, cells=list(map(cells.get, headings))))
    notices = [f"Read {len(places):,} batches of cards from {len(parts):,} manifests."]
    notices += [f"{part.name}: {notice}" for part in parts for notice in part.notices[1:]]
    return Listing("The set of manifests", list(headings.values()), roles, batches, notices)


def _prefix(batch: Batch, *, with_county: bool) -> str:
    return "-".join(
        filter(None, (batch.county if with_county else "", batch.tabulator, batch.name))
    )


def _batches(contents: Contents, roles: Roles, county: int | None, otherwise: str) -> list[Batch]:
    table, used = contents.table, contents.used
    batches: dict[int, Batch] = {}
    naming = [i for i in (roles.tabulator, roles.batch) if i is not None]
    for raw, typed in zip(contents.raw(), contents.typed(used), strict=True):
        columns = dict(zip(used, typed.columns, strict=True))
        counts = columns[roles.cards] = _counts(table, raw, roles.cards)
        for i in naming:
            if ".0" in "".join(columns[i]):
                columns[i] = [name[:-2] if _WHOLE.fullmatch(name) else name for name in columns[i]]
        names = list(zip(*(columns[i] for i in naming), strict=True))
        blanks = [""] * len(counts)
        counties = blanks if county is None else raw.columns[county]
        fields = zip(  # a column at a time, which is quicker than by rows
            map("-".join, names),
            [id_text(within) or otherwise for within in counties],
            blanks if roles.tabulator is None else columns[roles.tabulator],
            columns[roles.batch],
            counts,
            map(list, zip(*columns.values(), strict=True)),
            map(table.place, raw.rows),
            strict=True,
        )
        for number, name, batch in zip(raw.rows, names, map(Batch._make, fields), strict=True):
            if "" not in name:
                batches[number] = batch
            elif batch.cards:
                raise InputError(
                    f"{table.blank(number, naming[name.index('')])}, so these cards have no id. "
                    f"Fill it in.{naming_advice(contents, roles)}"
                )
    filled = [it for it in batches.values() if it.cards]
    prefixes = {it.prefix for it in filled}
    repeated = len(prefixes) < len(filled)
    if repeated and all(it.county for it in filled):
        batches = {
            n: it._replace(prefix=_prefix(it, with_county=True)) for n, it in batches.items()
        }
    if repeated or UNLISTED in prefixes:
        _check_prefixes(contents, roles, batches)
    return list(batches.values())


def _check_prefixes(contents: Contents, roles: Roles, batches: dict[int, Batch]) -> None:
    table = contents.table
    first_rows: dict[str, int] = {}
    for number, batch in batches.items():
        if batch.cards and first_rows.setdefault(batch.prefix, number) != number:
            name = " of tabulator ".join(filter(None, (batch.name, batch.tabulator)))
            raise InputError(
                f"{table.name}, column {table.columns[roles.batch]!r}: batch {name} stands in row "
                f"{first_rows[batch.prefix]} and row {number}, so cards would share ids. Rename or "
                f"remove one.{naming_advice(contents, roles)}"
            )
        if batch.cards and batch.prefix == UNLISTED:
            raise InputError(f"{table.place(number)}: rename the batch {UNLISTED!r}.")


def _counts(table: Table, chunk: Chunk, column: int) -> list[int]:
    return [
        int(cell)
        if isinstance(cell, str) and cell.isdecimal() and len(cell) < 10
        else _count(table, row, column, cell)
        for row, cell in zip(chunk.rows, chunk.columns[column], strict=True)
    ]


def _count(table: Table, row: int, column: int, cell: object) -> int:
    """Counts are whole, which settles most doubts: 1,007 and 1.007 are the same count."""
    readings = [cell]
    if isinstance(cell, str):
        given = table.file and table.file.decimal
        readings = [parse_number(cell, mark) for mark in given or ".,"]
        if not given and re.fullmatch(r"\d{2,3}\.000", cell) and table.delimiter != ";":
            raise InputError(
                f"{table.place(row, column)}: {cell!r} could be {readings[0]} or {readings[1]} "
                "cards. Give the decimal mark: --decimal '.' or --decimal ','."
            )
    whole = [reading for reading in readings if type(reading) is int and reading >= 0]
    if not whole:
        shown = table.unread.get((row, column), "a blank") if cell in ("", None) else repr(cell)
        raise InputError(
            f"{table.place(row, column)}: {shown} is not a count of cards. Write a whole number "
            "(0 for an empty batch). If the counts are in another column, give --count-column."
        )
    return max(whole)
