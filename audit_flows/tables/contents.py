"""A table's items: every row read and judged first, then given back with typed values."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Self

from audit_flows.errors import InputError
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import ColumnSurvey, Converter, as_text, converter
from audit_flows.tables.extra_rows import ExtraRows
from audit_flows.tables.header import unnamed
from audit_flows.tables.spool import Spool
from audit_flows.tables.table import LONGEST_FIELD, Chunk, Table

Progress = Callable[[str, int, int | None], None]
"""Takes the name of a stage, the rows done, and the rows in all if that is known."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass


class Contents:
    """`key` is the column that names an item. It stays text, as do the columns in `text`."""

    def __init__(
        self,
        table: Table,
        key: int | None,
        text: Collection[int] = (),
        progress: Progress = no_progress,
    ) -> None:
        self.table = table
        self.size = 0
        self.surveys = [ColumnSurvey() for _ in table.columns]
        self._text = {*text} if key is None else {key, *text}
        self._left_out: set[int] = set()
        self._spool = Spool()
        try:
            self._read(key, progress)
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
            or index in self._text
            or not self.table.file
        ]

    def raw(self) -> Iterator[Chunk]:
        for rows, columns in self._spool:
            chunk = Chunk(rows, columns).without(self._left_out)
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
        return converter(self.table, self.surveys, index) if self.table.file else list

    def _read(self, key: int | None, progress: Progress) -> None:
        extra_rows = ExtraRows(self.table, key) if self.table.file else None
        # The last chunk may end in notes, and suspects may be totals: neither may sway the types.
        held: list[Chunk] = []
        for whole in self.table.chunks:
            chunk = extra_rows.without_filler(whole) if extra_rows else whole
            self._check_lengths(chunk)
            self._spool.append((list(chunk.rows), chunk.columns))
            self.size += len(chunk.rows)
            progress("Reading", self.size, self.table.length)
            if extra_rows:
                held.append(chunk)
                if len(held) > 2:
                    self._survey(held.pop(0).without(extra_rows.suspects))
        if extra_rows:
            self._left_out = extra_rows.judge(self.raw())
            self.size -= len(self._left_out)
            for chunk in held:
                self._survey(chunk.without({*extra_rows.suspects, *self._left_out}))
            for number, row in extra_rows.suspects.items():
                self._survey(Chunk([number], [[cell] for cell in row]).without(self._left_out))
        if not self.size:
            raise InputError(f"{self.table.name} lists no items; it needs a row for each.")

    def _survey(self, chunk: Chunk) -> None:
        for index, (survey, cells) in enumerate(zip(self.surveys, chunk.columns, strict=True)):
            if cells and index not in self._text:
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
