"""Rows of a sheet that are not items: filler, totals, and notes under the table."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.balances import balances_in, kept_words
from audit_flows.tables.column_types import ColumnSurvey
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.group_headings import GroupHeadings
from audit_flows.tables.naming import UNNAMED_LINES, Naming
from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.table import Chunk, Table, rows_named
from audit_flows.tables.totals.finding import Totals, find_totals
from audit_flows.tables.totals.shapes import is_label

_MOST_UNNAMED = 100_000
_MOST_SUMMED_COLUMNS = 16
_LAST_ROWS = 10

Rows = dict[int, list[Any]]


class ExtraRows:
    """Watches a sheet go by, and judges its doubtful rows once it has seen all.

    `chunks` gives what has gone by again.
    """

    def __init__(self, table: Table, naming: Naming, chunks: Callable[[], Iterable[Chunk]]) -> None:
        self._table, self._naming, self._chunks = table, naming, chunks
        self._key = naming.key
        self._choice = table.file and table.file.totals
        self._unnamed: list[int] = []
        self._filler: list[int] = []
        self._first: list[Any] | None = None
        self._last: list[tuple[int, list[Any]]] = []
        self._top = 0
        self._headings = GroupHeadings()
        # A manifest has neither balances nor headings of groups.
        self._is_list = naming.amount is None and not by_earlier_rules()
        self._balances: dict[int, str] = {}

    def without_filler(self, chunk: Chunk) -> Chunk:
        """Drop rows that only repeat a constant, such as the county."""
        if len(self._unnamed) > _MOST_UNNAMED:
            raise self._no_name(self._unnamed[0])
        filler: list[int] = []
        self._first, self._top = self._first or chunk.row(0), self._top or chunk.rows[0]
        if self._key is not None and not all(names := chunk.columns[self._key]):
            for index in [i for i, name in enumerate(names) if name == ""]:
                number = chunk.rows[index]
                unread = (number, self._key) in self._table.unread
                is_filler = self._is_filler(chunk.row(index)) and not unread
                (filler if is_filler else self._unnamed).append(number)
        self._filler += filler
        chunk = chunk.without(filler)
        if self._is_list:
            self._headings.see(chunk)
        ending = range(max(len(chunk.rows) - _LAST_ROWS, 0), len(chunk.rows))
        self._last = [*self._last, *((chunk.rows[i], chunk.row(i)) for i in ending)][-_LAST_ROWS:]
        return chunk

    def see_balances(self, chunk: Chunk, surveys: Sequence[ColumnSurvey]) -> None:
        for column, survey in enumerate(surveys if self._is_list else ()):
            if (survey.others or column == self._key) and len(self._balances) < _MOST_UNNAMED:
                self._balances |= balances_in(chunk, column)

    def judge(self, surveys: Sequence[ColumnSurvey], summed: Iterable[int]) -> set[int]:
        """The rows to leave out. A total is looked for in the columns `summed`."""
        if not self._last:
            return set()
        notes = self._notes()
        found = self._find(surveys, summed, notes)
        rows = self._fetch({*found.sure, *found.doubtful, *found.labelled, *self._unnamed})
        labelled = {number for number in found.labelled if self._is_labelled(number, rows, notes)}
        sure = found.sure | self._bare_labels(labelled, rows, notes)
        doubtful = found.doubtful - sure
        named = labelled - sure - doubtful
        # Where the totals go by other names, a row that has only the name is an item.
        droppable = doubtful if (sure | doubtful) - labelled else doubtful | named
        if self._choice == "keep":
            totals = sure.intersection(self._unnamed)
        else:
            totals = sure | droppable if self._choice == "drop" else sure
        keepable = self._naming.fits(rows[n] for n in sure.difference(self._unnamed) | doubtful)
        has_amounts = any(survey.numbers for survey in surveys)
        balances = self._balances.keys() - totals if has_amounts else set()
        dropped = balances if self._choice == "drop" else balances.intersection(self._unnamed)
        doubtful -= dropped
        others = {number: rows.get(number, []) for number in (*totals, *dropped, *notes)}
        headings = self._headings.found(self._chunks(), others) if has_amounts else set()
        left_out = {*others, *headings}
        for number in self._unnamed:
            if number not in left_out and (self._choice or number not in doubtful):
                raise self._no_name(number)
        if not self._choice:
            self._refuse_doubt(
                {n: rows[n] for n in sorted(doubtful)}, found.near & labelled, keepable
            )

        self._say_left_out(self._filler, "filler.")
        self._say_left_out(totals, "totals." + self._how_to_keep(totals - labelled, totals, rows))
        self._say_left_out(notes, "a note.")
        self._say_left_out(headings, "the heading of a group.")
        self._say_left_out(dropped, "a balance.")
        if not self._choice:
            self._table.notices += kept_words({n: self._balances[n] for n in balances - dropped})
            self._say_kept(doubtful - balances, named - balances, keepable, named <= droppable)
        self._say_last(totals, notes)
        return left_out

    def _find(
        self, surveys: Sequence[ColumnSurvey], summed: Iterable[int], notes: list[int]
    ) -> Totals:
        last = next(row for number, row in reversed(self._last) if number not in notes)
        columns = [column for column in summed if surveys[column].numbers]
        columns.sort(key=lambda column: not _is_number(last[column]))
        words = (column for column, survey in enumerate(surveys) if survey.others > survey.numbers)
        chunks = (chunk.without(notes) for chunk in self._chunks())
        return find_totals(
            (chunk for chunk in chunks if chunk.rows),
            {column: surveys[column] for column in columns[:_MOST_SUMMED_COLUMNS]},
            next(words, 0) if self._key is None else self._key,
            self._key,
            self._table.file.decimal if self._table.file else None,
        )

    def _fetch(self, numbers: set[int]) -> Rows:
        chunks = (c for c in self._chunks() if not numbers.isdisjoint(c.rows)) if numbers else ()
        return {n: c.row(i) for c in chunks for i, n in enumerate(c.rows) if n in numbers}

    def _name(self, row: list[Any]) -> Any:
        return next((c for c in row if c != ""), "") if self._key is None else row[self._key]

    def _foot(self, notes: list[int]) -> int:
        return int(max(number for number, _ in self._last if number not in notes))

    def _is_labelled(self, number: int, rows: Rows, notes: list[int]) -> bool:
        name = self._name(rows[number])
        at_foot = number == self._foot(notes) and is_label(str(rows[number][0]))
        return name == "" or bool(is_label(str(name)) or at_foot)

    def _bare_labels(self, labelled: set[int], rows: Rows, notes: list[int]) -> set[int]:
        """Labels that cannot be items: with no id, or with nothing beside them where totals go."""
        lone = {number for number in labelled if _is_lone(rows[number])}
        placed = lone if len(lone) > 1 else lone & {self._foot(notes)}
        return placed | labelled.intersection(self._unnamed)

    def _refuse_doubt(self, doubtful: Rows, stale: set[int], keepable: bool) -> None:
        if not self._naming.fits(doubtful.values()):
            raise InputError(
                f"{self._table.name}, {rows_named(list(doubtful))}: this looks like a totals row, "
                "and cannot be an item, since its id is blank or repeated. Give --totals drop, or "
                f"give each such row an id of its own.{self._lines_advice()}"
            )
        if continued := [number for number in self._naming.continued if number in doubtful]:
            raise InputError(
                f"{self._table.name}, {rows_named(continued)}: with no id, this may be the sum of "
                "other rows, or a line of the item above. Give --totals drop if it is a total, or "
                "--totals keep if it is a line."
            )
        if stale:
            raise InputError(
                f"{self._table.place(min(stale), self._key or 0)}: this looks like a totals row, "
                "but it is not quite the sum of the others. Check that no row is lost, then give "
                f"--totals drop{' or --totals keep' * keepable}."
            )

    def _no_name(self, number: int) -> InputError:
        return InputError(
            f"{self._table.blank(number, self._key or 0)}, so the row has no id. Fill it in, or "
            f"delete the row.{self._lines_advice()}{self._naming.advice(self._chunks)}"
        )

    def _lines_advice(self) -> str:
        return self._naming.lines_advice(self._chunks, UNNAMED_LINES)

    def _how_to_keep(self, unlabelled: set[int], totals: set[int], rows: Rows) -> str:
        if self._choice or not unlabelled or not self._naming.fits(rows[n] for n in totals):
            return ""
        return " Each is the sum of other rows; if they are items, give --totals keep."

    def _say_left_out(self, rows: Iterable[int], what: str) -> None:
        if rows := sorted(rows):
            self._table.notices.append(f"Left out {rows_named(rows)}: {what}")

    def _say_kept(
        self, doubtful: set[int], named: set[int], keepable: bool, droppable: bool
    ) -> None:
        if doubtful:
            self._table.notices.append(
                f"Kept {rows_named(sorted(doubtful))}, which may be the sum of other rows. Give "
                "--totals drop to leave out such totals"
                f"{', or --totals keep if they are items' * keepable}."
            )
        if named:
            self._table.notices.append(
                f"Kept {rows_named(sorted(named))}: named like a total, but not the sum of other "
                "rows." + " Give --totals drop to leave such rows out." * droppable
            )

    def _say_last(self, totals: set[int], notes: list[int]) -> None:
        """Rows at the foot that are kept, though they may be no items."""
        lone = [number for number, row in self._last[-2:] if _is_lone(row)]
        below = [n for n, _ in self._last if n > max(totals, default=n) and n not in notes]
        if lone == [self._last[-1][0]] and lone[0] not in (*totals, *notes):
            self._table.notices.append(
                f"Kept the last row, {lone[0]}, though it has only one cell."
            )
        elif 0 < len(below) < 4 and not self._choice and self._top not in totals:
            self._table.notices.append(
                f"Kept {rows_named(below)}, below the last total. Delete any that is no item."
            )

    def _is_filler(self, row: list[Any]) -> bool:
        filled = [(i, cell) for i, cell in enumerate(row) if cell != ""]
        first = self._first or row
        repeated = all(cell == first[i] and not _is_number(cell) for i, cell in filled)
        return repeated and len(filled) < len(row) - 1

    def _notes(self) -> list[int]:
        """Lone sentences at the foot of a wider table, set off from it or unlike its names."""
        last = list(self._last)
        notes: list[int] = []
        while len(last) > 1 and _is_sentence(last[-1][1]):
            notes.insert(0, last.pop()[0])
        if not notes or _is_sentence(last[-1][1]):
            return []
        number, row = last[-1]
        name = str(self._name(row))
        set_off = notes[0] > number + 1 or not name or is_label(name)
        return notes if set_off or (self._key is not None and " " not in name) else []


def _is_lone(row: list[Any]) -> bool:
    return len(row) > 1 and sum(cell != "" for cell in row) == 1


def _is_sentence(row: list[Any]) -> bool:
    return _is_lone(row) and " " in str(row[0]) and not looks_numeric(str(row[0]))


def _is_number(cell: Any) -> bool:
    return looks_numeric(cell) if isinstance(cell, str) else not isinstance(cell, bool)
