"""A table's items: every row read and judged first, then given back with typed values."""

from collections.abc import Callable, Iterator, Sequence
from typing import Self

from audit_flows.errors import InputError
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import ColumnSurvey, Converter, as_text, converter
from audit_flows.tables.extra_rows import ExtraRows
from audit_flows.tables.header import unnamed
from audit_flows.tables.naming import Naming
from audit_flows.tables.spool import ChunkSpool
from audit_flows.tables.table import LONGEST_FIELD, Chunk

Progress = Callable[[str, int, int | None], None]
"""Takes the name of a stage, the rows done, and the rows in all if that is known."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass


class Contents:
    """The columns that name a row stay text, as does the naming's amount, which is read apart."""

    def __init__(self, naming: Naming, progress: Progress = no_progress) -> None:
        self.table, self.naming = naming.table, naming
        self.size = 0
        self.surveys = [ColumnSurvey() for _ in self.table.columns]
        self._text = {column for column in (*naming.columns, naming.amount) if column is not None}
        self._left_out: set[int] = set()
        self._spool = ChunkSpool()
        try:
            self._read(progress)
        except BaseException:
            self._spool.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._spool.close()

    @property
    def used(self) -> list[int]:
        """The columns that have a heading or hold something."""
        return [
            index
            for index, survey in enumerate(self.surveys)
            if self.table.columns[index] != unnamed(index + 1)
            or survey.numbers + survey.others
            or index in (*self._text, *self.naming.numbers)
            or not self.table.file
        ]

    def raw(self) -> Iterator[Chunk]:
        for whole in self._spool:
            chunk = whole.without(self._left_out)
            if chunk.rows:
                yield chunk

    def typed(self, columns: Sequence[int]) -> Iterator[Chunk]:
        converters = [self._converter(index) for index in columns]
        for chunk in self.raw():
            pairs = zip(converters, columns, strict=True)
            yield Chunk(chunk.rows, [convert(chunk.columns[index]) for convert, index in pairs])

    def _converter(self, index: int) -> Converter:
        if index in self._text:
            return _sheet_names if self.table.file else lambda cells: list(map(id_text, cells))
        if not self.table.file:
            return list
        return converter(self.table, self.surveys, index, amounts=index in self.naming.numbers)

    def _read(self, progress: Progress) -> None:
        extra_rows = ExtraRows(self.table, self.naming, self.raw) if self.table.file else None
        for whole in self.table.chunks:
            chunk = extra_rows.without_filler(whole) if extra_rows else whole
            self._check_lengths(chunk)
            self._spool.append(chunk)
            self.size += len(chunk.rows)
            progress("Reading", self.size, self.table.length)
            if extra_rows:
                self._survey(chunk)
                extra_rows.see_balances(chunk, self.surveys)
        if extra_rows:
            amount = self.naming.amount
            summed = self.naming.added or range(len(self.surveys)) if amount is None else [amount]
            self._left_out = extra_rows.judge(self.surveys, summed)
            self.size -= len(self._left_out)
        if self._left_out:  # totals and notes may not sway the types
            self.surveys = [ColumnSurvey() for _ in self.surveys]
            for chunk in self.raw():
                self._survey(chunk)
        for index, survey in enumerate(self.surveys if self.naming.amount is None else ()):
            amounts = index in self.naming.numbers
            self.table.notices += survey.settle(self.table.columns[index], amounts=amounts)
        if continued := [row for row in self.naming.continued if row not in self._left_out]:
            self.table.notices.append(
                f"Took {self.table.rows_words(continued)}, with no id, to continue the item above."
            )
        if not self.size:
            raise InputError(f"{self.table.name} lists no items; it needs a row for each.")

    def _survey(self, chunk: Chunk) -> None:
        for index, (survey, cells) in enumerate(zip(self.surveys, chunk.columns, strict=True)):
            if cells and index not in self.naming.columns:
                survey.see(chunk.rows, cells)

    def _check_lengths(self, chunk: Chunk) -> None:
        if self.table.delimiter:  # the CSV parser has checked already
            return
        for index, cells in enumerate(chunk.columns):
            for row, cell in zip(chunk.rows, cells, strict=True):
                if type(cell) is str and len(cell) > LONGEST_FIELD:
                    raise InputError(
                        f"{self.table.place(row, index)} is over the limit of {LONGEST_FIELD:,} "
                        "characters; leave the column out."
                    )


def _sheet_names(cells: list[object]) -> list[str]:
    names = list(map(str, cells))
    return list(map(as_text, cells)) if '="' in "".join(names) else names
