"""Preparing a ledger as its `TableFile` asks: signs flipped, lines added up, debit less credit."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.cells import plain
from audit_flows.tables.invoice_lines import LineSums, continue_ids
from audit_flows.tables.naming import Naming
from audit_flows.tables.sides import unsigned_credits
from audit_flows.tables.table import Chunk, Table, TableFile, find_column, listing, names_in

AMOUNT = "amount"
_DISPLACED = "amount (as read)"
_NUMBER_OR_BLANK = {int, float, type(None)}


class Preparation:
    """Columns go by their places in the table. Debit less credit comes after the last of them."""

    def __init__(self, table: Table, key: int | None, file: TableFile) -> None:
        self._table, self._key = table, key
        self._names = list(table.columns)
        self._sides: tuple[int, ...] = ()
        self._net: int | None = None
        if file.debit_column and file.credit_column:
            self._add_net(file.debit_column, file.credit_column)
        self._flipped = {self._index(it, "--flip-sign") for it in names_in(file.flip_sign)}
        added = {self._index(it, "--sum-lines") for it in names_in(file.sum_lines)}
        if added & {self._net, *self._sides}:
            added = added.union(self._sides) - {self._net}
        elif added and self._sides:
            raise InputError(f"Debit less credit is to be added up too; give --sum-lines {AMOUNT}.")
        amounts = sorted({*self._sides, *self._flipped, *added} - {len(table.columns)})
        if key in amounts:
            raise InputError(
                f"{table.name}: column {table.columns[key]!r} holds the ids, so it cannot be an "
                "amount as well. Name another column."
            )
        continued: Sequence[int] = ()
        if added:
            if key is None:
                raise InputError(
                    f"{table.name}: --sum-lines adds up the rows that share an id. Set --id-column "
                    f"to one of {listing(table.columns)}."
                )
            continued = continue_ids(table, key, sorted(added))
        self.naming = Naming(table, key, numbers=amounts, added=sorted(added), continued=continued)

    def columns(self, used: list[int]) -> list[str]:
        return [self._names[index] for index in self._with_net(used)]

    def currencies(self, used: list[int], marks: Sequence[set[str]]) -> list[set[str]]:
        """The currencies in each column's cells, given those in each of the table's."""
        every = [own | self._table.currencies.get(i, set()) for i, own in enumerate(marks)]
        every.append(set().union(*(every[index] for index in self._sides)))
        return [every[index] for index in self._with_net(used)]

    def applied(self, used: list[int], chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """`chunks` have the typed cells of the columns `used`."""
        if self.naming.numbers:
            chunks = (self._signed(used, chunk) for chunk in chunks)
        if self.naming.added and self._key is not None:
            headings = [self._names[index] for index in used]
            added = list(map(used.index, self.naming.added))
            chunks = LineSums(self._table, headings, used.index(self._key), added).items(chunks)
        return self._netted(used, chunks) if self._sides else self._advised(used, chunks)

    def _add_net(self, debit: str, credit: str) -> None:
        table = self._table
        self._sides = table.index(debit, "--debit-column"), table.index(credit, "--credit-column")
        if (taken := find_column(AMOUNT, self._names)) is not None:
            if find_column(_DISPLACED, self._names) is not None:
                raise InputError(f"{table.name} has a column {_DISPLACED!r} already; rename it.")
            self._names[taken] = _DISPLACED
            table.notices.append(
                f"Column {AMOUNT!r} is now debit less credit, and the file's own is {_DISPLACED!r}."
            )
        self._net = len(self._names)
        self._names.append(AMOUNT)

    def _index(self, column: str, option: str) -> int:
        return Table(self._table.name, self._names, iter(())).index(column, option)

    def _with_net(self, used: list[int]) -> list[int]:
        return used if self._net is None else [*used, self._net]

    def _signed(self, used: list[int], chunk: Chunk) -> Chunk:
        columns = list(chunk.columns)
        for index in self.naming.numbers:
            cells = columns[used.index(index)]
            self._check_numbers(index, chunk.rows, cells)
            if index in self._flipped:
                columns[used.index(index)] = _flip(cells)
        return Chunk(chunk.rows, columns)

    def _check_numbers(self, index: int, rows: Sequence[int], cells: list[Any]) -> None:
        table = self._table
        if set(map(type, cells)) <= _NUMBER_OR_BLANK and not table.unread:
            return
        for row, cell in zip(rows, cells, strict=True):
            if (row, index) in table.unread:  # as a blank, it would count for nothing in a sum
                raise InputError(f"{table.blank(row, index)}. Put the amount there.")
            if type(cell) not in _NUMBER_OR_BLANK:
                unquoted = "" if table.file else ", not as text,"
                raise InputError(
                    f"{table.place(row, index)}: {repr(cell)[:60]} is not an amount. Write it as a "
                    f"number{unquoted} or name another column."
                )

    def _advised(self, used: list[int], chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        first = next(chunks)
        if notice := unsigned_credits(self.columns(used), first):
            self._table.notices.append(notice)
        yield first
        yield from chunks

    def _netted(self, used: list[int], chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        signs: dict[int, set[bool]] = {index: set() for index in self._sides}
        for chunk in chunks:
            sides = [chunk.columns[used.index(index)] for index in self._sides]
            for index, cells in zip(self._sides, sides, strict=True):
                signs[index].update(cell > 0 for cell in cells if cell)
            net = list(map(_less, *sides))
            net = _flip(net) if self._net in self._flipped else net
            yield Chunk(chunk.rows, [*chunk.columns, net])
        for index in self._sides:
            if signs[index] == {False}:
                name = self._names[index]
                advice = "leave out" if index in self._flipped else "give"
                self._table.notices.append(
                    f"Every amount in {name!r} is negative, so counts for the other side. If the "
                    f"sign only marks its side, {advice} --flip-sign {name!r}."
                )


def _flip(cells: list[Any]) -> list[Any]:
    return [cell and -cell for cell in cells]


def _less(debit: float | None, credit: float | None) -> Any:
    if debit and credit:
        return plain(Decimal(repr(debit)) - Decimal(repr(credit)))
    return debit if credit is None else debit or -credit
