"""A table of official results: a row for each contest and choice, with its votes."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import name_key
from audit_flows.populations.elections.names import is_no_candidate, is_total, is_write_in
from audit_flows.populations.elections.official_columns import all_votes, find_columns
from audit_flows.populations.elections.records import vote_count, whole
from audit_flows.populations.source_names import source_name
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import as_text
from audit_flows.tables.files import FileLike, read_file
from audit_flows.tables.frames import from_frame
from audit_flows.tables.objects import from_objects, from_rows
from audit_flows.tables.table import Table, TableFile, listing, rows_named

Official = FileLike | Iterable[Any]
"""A file, a frame, or rows: mappings, or triples of contest, choice and votes."""

_HEADINGS = ("contest", "choice", "votes")
_NAME, _MOST_ROWS = "The official table", 1_000_000


class Line(NamedTuple):
    contest: str
    """Empty if the table has no column of contests."""
    choice: str
    votes: int
    seats: int | None = None
    """If the table has a column of them."""


class Results(NamedTuple):
    source: str
    lines: list[Line]
    notices: list[str]
    column: str
    """The heading of the votes that were taken."""


class _Row(NamedTuple):
    number: int
    line: Line
    others: tuple[str, ...]


def read_official(official: Official, *, every_line_counts: bool = False) -> Results:
    """Lines such as undervotes may repeat, unless they are to account for cards."""
    table = _table(official)
    columns = find_columns(table.columns)
    if missing := [it for it in ("choice", "votes") if it not in columns]:
        raise InputError(
            f"{table.name} has no column {missing[0]!r}, only {listing(table.columns, 12)}. "
            "Official results need the columns contest, choice and votes."
        )
    found: dict[tuple[str, str], list[_Row]] = {}
    texts = dict(_texts(table))
    columns["votes"] = all_votes(table, columns, list(texts.values()))
    column = table.columns[columns["votes"]]
    if len(table.columns) > len(columns):
        table.notices.append(f"Took the votes from {column!r}.")
    for row in _rows(table, columns, texts):
        found.setdefault((name_key(row.line.contest), name_key(row.line.choice)), []).append(row)
    if not found:
        raise InputError(f"{table.name} lists no votes; it needs a row for each choice.")
    lines = [_joined(table, rows, every_line_counts) for rows in found.values()]
    if any(len(rows) > 1 and rows[0].others != rows[1].others for rows in found.values()):
        table.notices.append("A choice has several rows, so their total is taken.")
    source = source_name(official)
    return Results(source, lines, [f"{table.name}: {it}" for it in table.notices], column)


def _table(official: Official) -> Table:
    if isinstance(official, str | PathLike | TableFile):
        return read_file(official, lambda row: find_columns(row).keys() >= {"choice", "votes"})
    if frame := from_frame(official):
        frame.name = _NAME
        return frame
    if isinstance(official, Iterable) and not isinstance(official, Mapping | bytes):
        rows = list(official)
        if rows and all(isinstance(it, Mapping) for it in rows):
            return from_objects(_NAME, rows)
        if all(isinstance(it, list | tuple) and len(it) == len(_HEADINGS) for it in rows):
            headed = bool(rows) and len(find_columns(list(map(str, rows[0])))) == len(_HEADINGS)
            return from_rows(_NAME, rows[0] if headed else _HEADINGS, rows[headed:])
    raise InputError(
        "Give the official results as a path, a DataFrame, or rows of contest, choice and votes."
    )


def _texts(table: Table) -> Iterator[tuple[int, list[str]]]:
    for chunk in table.chunks:
        if chunk.rows[-1] > _MOST_ROWS:
            raise InputError(f"{table.name} has over {_MOST_ROWS:,} rows; give only the totals.")
        for index, number in enumerate(chunk.rows):
            yield number, [" ".join(as_text(id_text(cell)).split()) for cell in chunk.row(index)]


def _rows(table: Table, columns: dict[str, int], texts: dict[int, list[str]]) -> Iterator[_Row]:
    """The rows that give a choice's votes. A contest that is named once holds for those below."""
    contest, so_far, unused = "", 0, []
    for number, cells in texts.items():
        named, choice, text = (cells[columns[it]] if it in columns else "" for it in _HEADINGS)
        others = tuple(cell for i, cell in enumerate(cells) if i not in columns.values())
        votes = vote_count(text, table)
        if is_total(named) and (not choice or is_no_candidate(choice)):
            unused.append(number)
            continue
        if named and named != contest:
            contest, so_far = named, 0
        if not choice and (not text or votes == so_far or any(map(is_total, others))):
            unused += [number] if text or not named else []
        elif not choice:
            blank = table.blank(number, columns["choice"])
            raise InputError(f"{blank}. Name the choice, or write Total.")
        elif votes is None and (is_no_candidate(choice) or (is_write_in(choice) and not text)):
            unused.append(number)
        elif votes is None:
            held = f"{table.place(number, columns['votes'])} holds {text[:40]!r}"
            raise InputError(
                f"{held if text else table.blank(number, columns['votes'])}. Write the votes as a "
                "whole number, 0 or more."
            )
        else:
            so_far += 0 if is_total(choice) else votes
            seats = whole(cells[columns["seats"]]) if "seats" in columns else None
            yield _Row(number, Line(contest, choice, votes, seats), others)
    if unused:
        table.notices.append(f"Left out {rows_named(unused)}: totals or notes.")


def _joined(table: Table, rows: list[_Row], every_line_counts: bool) -> Line:
    """Rows of one choice, as for each county, are added up, unless one of them is their total."""
    line = rows[0].line
    if every_line_counts or not (is_write_in(line.choice) or is_no_candidate(line.choice)):
        seen: dict[tuple[str, ...], int] = {}
        for row in rows:
            if (first := seen.setdefault(row.others, row.number)) != row.number:
                raise InputError(
                    f"{table.place(row.number)}: {line.choice!r} stands in row {first} too, in the "
                    "same contest. Remove one, or name the contests apart."
                )
    parts = [it.line.votes for it in rows if not any(map(is_total, it.others))]
    totals = [it.line.votes for it in rows if any(map(is_total, it.others))]
    if parts and totals and sum(parts) not in (max(totals), sum(totals)):
        raise InputError(
            f"{table.name}: the rows of {line.choice!r} come to {sum(parts):,} votes, but their "
            f"total says {max(totals):,}. Correct the one that is wrong."
        )
    return line._replace(votes=sum(parts or totals))
