"""Rows that share an id, such as the lines of an invoice, made into one item."""

import errno
import marshal
import sqlite3
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.balances import is_balance
from audit_flows.tables.batching import batches, text_length
from audit_flows.tables.cells import id_text, plain
from audit_flows.tables.currencies import currencies_among, currency_index, is_converted
from audit_flows.tables.disk import writing_temporarily
from audit_flows.tables.table import Chunk, Table, chunk_rows, listing
from audit_flows.tables.totals.shapes import is_label

Line = tuple[int, Sequence[Any]]

_BLANK = (None, "")
_BY_FIRST_LINE = """
    SELECT (SELECT min(row) FROM lines INDEXED BY ids WHERE id = line.id) AS first, row, cells
    FROM lines AS line ORDER BY first, row
"""


def continue_ids(table: Table, key: int, added: Sequence[int]) -> Sequence[int]:
    """Have a line with no id take the one above. Gives those rows, once the table has been read."""
    continued = array("q")

    def filled(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        above: list[Any] | None = None
        for chunk in chunks:
            ids = chunk.columns[key]
            for index in [i for i, cell in enumerate(ids) if id_text(cell) == ""]:
                row, number = chunk.row(index), chunk.rows[index]
                line = chunk.row(index - 1) if index else above
                is_heading = row[0] not in _BLANK and all(row[it] in _BLANK for it in added)
                apart = is_heading or (number, key) in table.unread or any(map(_is_sum, row))
                if line and id_text(line[key]) and not _is_sum(line[key]) and not apart:
                    ids[index] = line[key]
                    continued.append(number)
            above = chunk.row(-1)
            yield chunk

    table.chunks = filled(table.chunks)
    return continued


def _spaced(cell: object) -> str:
    """A no-break space, or two spaces, make no other text than one space does."""
    return " ".join(str(cell).split())


def _is_sum(cell: object) -> bool:
    return isinstance(cell, str) and bool(is_label(cell) or is_balance(cell))


class LineSums:
    """An item stands where its first line does. `key` and `added` are places among `headings`."""

    def __init__(self, table: Table, headings: list[str], key: int, added: list[int]) -> None:
        self._table, self._headings, self._key, self._added = table, headings, key, added
        self._currency: int | None = None
        self._joined = 0
        self._empty: list[int] = []
        """The lines that add nothing to their item, since they have no amount."""
        self._differing: dict[int, str] = {}
        """For each column whose cells differ between lines, the first id where they do."""
        self._repeats: Counter[int] = Counter()
        """For each added column, how many items have the same amount on all of their lines."""
        self._subtotals: Counter[int] = Counter()
        """And how many end in a line that is the sum of their others."""

    def items(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        first = next(chunks)
        if not all(is_converted(self._headings[index]) for index in self._added):
            self._currency = currency_index(self._headings, first.columns, self._key)
        items = map(self._item, _grouped(chain([first], chunks), self._key))
        most = chunk_rows(len(self._headings))
        for batch in batches(items, most, lambda some: text_length(map(itemgetter(1), some))):
            rows, cells = zip(*batch, strict=True)
            yield Chunk(rows, list(map(list, zip(*cells, strict=True))))
        self._say()

    def _item(self, lines: Iterator[Line]) -> Line:
        number, first = next(lines)
        cells, last, same = list(first), first, set(self._added)
        differing: set[int] = set()
        for row, line in lines:
            last = line
            self._note_if_empty(row, line)
            same = {index for index in same if line[index] and line[index] == first[index]}
            for index, cell in enumerate(line):
                if cell in _BLANK or cells[index] in _BLANK:
                    cells[index] = cells[index] if cell in _BLANK else cell
                elif index in self._added:
                    cells[index] = Decimal(str(cells[index])) + Decimal(str(cell))
                elif cell != cells[index] and index == self._currency:
                    self._check_currency(number, row, line, cells[index])
                elif cell != cells[index] and _spaced(cell) != _spaced(cells[index]):
                    differing.add(index)
        if last is not first:
            self._joined += 1
            self._note_if_empty(number, first)
            self._repeats.update(same)
            for index in self._added:
                cells[index] = plain(cells[index])
                self._subtotals[index] += bool(last[index]) and cells[index] == 2 * last[index]
            for index in differing:
                cells[index] = None
                self._differing.setdefault(index, cells[self._key])
        return number, cells

    def _note_if_empty(self, row: int, line: Sequence[Any]) -> None:
        if all(line[index] is None for index in self._added):
            self._empty.append(row)

    def _check_currency(self, first: int, row: int, line: Sequence[Any], earlier: object) -> None:
        currencies = currencies_among([earlier, line[self._currency or 0]])
        if len(currencies) > 1:
            raise InputError(
                f"{self._table.name}, {self._table.rows_words([first, row])}: the lines of "
                f"{line[self._key]!r} are in {listing(currencies)}, so cannot be added up. "
                "Convert them to one currency, or give each currency's lines an id of their own."
            )

    def _say(self) -> None:
        say, added = self._table.notices.append, [self._headings[it] for it in self._added]
        if not self._joined:
            say("No two rows share an id, so there were no lines to add up.")
            return
        items = f"{self._joined:,} item{'s' * (self._joined > 1)}"
        say(f"Added up {listing(added)} over the lines of {items}.")
        if self._empty:
            rows = self._table.rows_words(sorted(self._empty))
            say(f"Added nothing for {rows}: a line with no amount.")
        if self._differing:
            each = [f"{self._headings[i]!r} (as in {it!r})" for i, it in self._differing.items()]
            more = f" and {len(each) - 8:,} more" if len(each) > 8 else ""
            say(
                f"An item's cell is blank where its lines differ: {', '.join(each[:8])}{more}. "
                "To add up such a column, name it with --sum-lines too."
            )
        for index in self._added:
            if self._repeats[index] == self._joined:
                say(
                    f"All the lines of an item have the same {self._headings[index]!r}. If that is "
                    "the item's own total, or the rows are duplicates, it now counts several times."
                )
            elif 2 * self._subtotals[index] > self._joined:
                say(
                    f"In most items, the last line's {self._headings[index]!r} is the sum of the "
                    "others. If those rows are totals, they now count twice: write Total in each."
                )


@contextmanager
def _temporary_database() -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect("")) as database:
            yield database
    except sqlite3.OperationalError as error:
        with writing_temporarily():
            raise OSError(errno.ENOSPC, str(error)) from None


def _grouped(chunks: Iterator[Chunk], key: int) -> Iterator[Iterator[Line]]:
    """An id's lines may lie anywhere, so they are sorted in a temporary database, on disk."""
    with _temporary_database() as database:
        database.execute("CREATE TABLE lines (row INTEGER PRIMARY KEY, id BLOB, cells BLOB)")
        for chunk in chunks:
            ids = (_spaced(it).encode(errors="surrogatepass") for it in chunk.columns[key])
            cells = map(marshal.dumps, zip(*chunk.columns, strict=True))
            rows = zip(chunk.rows, ids, cells, strict=True)
            database.executemany("INSERT INTO lines VALUES (?, ?, ?)", rows)
        database.execute("CREATE INDEX ids ON lines (id, row)")
        for _, lines in groupby(database.execute(_BY_FIRST_LINE), itemgetter(0)):
            yield ((row, marshal.loads(cells)) for _, row, cells in lines)
