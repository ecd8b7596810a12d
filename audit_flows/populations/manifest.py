"""Ballot manifests: a row is a batch of cards, and each card is an item."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from audit_flows.errors import InputError
from audit_flows.populations.manifest_advice import doubts, naming_advice
from audit_flows.populations.manifest_columns import Roles, find_roles, is_manifest_header
from audit_flows.populations.snapshot import Computed, Row, Snapshot
from audit_flows.tables.contents import Contents, Progress
from audit_flows.tables.files import FileLike, read_file
from audit_flows.tables.naming import Naming
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import Table, column_key, find_column

_UNLISTED = "unlisted"
_WHOLE = re.compile(r"[0-9]+\.0")  # a number that has been through floating point


@dataclass(frozen=True)
class Manifest:
    """A ballot manifest: a file with a row for each batch, in which each card is an item.

    A card's id is its tabulator (if any), batch and position, as in 102-5-25.

    Parameters
    ----------
    path : path or TableFile
        The file.
    count_column, batch_column, tabulator_column : str, optional
        By default they are inferred from the headings. A tabulator of "" says that there is none.
    total_cards : int, optional
        The cards cast, if more than are listed. The extra ones count as missing when drawn.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import Manifest, register_population
    >>> _ = Path("manifest.csv").write_text("Batch,Cards\\n1,400\\n2,350\\n")
    >>> register_population("cards", Manifest("manifest.csv")).size
    750
    """

    path: FileLike
    count_column: str | None = field(default=None, kw_only=True)
    batch_column: str | None = field(default=None, kw_only=True)
    tabulator_column: str | None = field(default=None, kw_only=True)
    total_cards: int | None = field(default=None, kw_only=True)


class Cards(Computed):
    kind = "manifest"

    def __init__(self, headings: list[str], batches: list[list[Any]], unlisted: int) -> None:
        """A batch is its ids' prefix, its count of cards, and a cell for each heading."""
        self._headings, self._batches, self.absent = headings, batches, unlisted
        self._ends = list(accumulate(batch[1] for batch in batches))
        self.size = self._ends[-1] + unlisted
        taken = find_column("position", headings) is not None
        self.columns = [*headings, "card position" if taken else "position"]

    def row(self, number: int) -> Row:
        if number > self._ends[-1]:
            return Row(f"{_UNLISTED}-{number - self._ends[-1]}", dict.fromkeys(self.columns), True)
        index = bisect_left(self._ends, number)
        prefix, count, *cells = self._batches[index]
        position = number - (self._ends[index] - count)
        return Row(f"{prefix}-{position}", dict(zip(self.columns, [*cells, position], strict=True)))

    def spec(self) -> dict[str, Any]:
        return {"headings": self._headings, "batches": self._batches, "unlisted": self.absent}

    def _identity(self) -> object:
        return self.spec() | {"headings": list(map(column_key, self._headings))}


def manifest_snapshot(manifest: Manifest, progress: Progress) -> Snapshot:
    given = manifest.count_column

    def is_header(row: list[str]) -> bool:
        return find_column(given, row) is not None if given else is_manifest_header(row)

    table = read_file(manifest.path, is_header)
    roles = find_roles(table, given, manifest.batch_column, manifest.tabulator_column)
    naming = Naming(table, roles.batch, "--batch-column", roles.tabulator, roles.cards)
    with Contents(naming, progress) as contents:
        used = contents.used
        batches = _batches(contents, roles)
        table.notices += doubts(contents, roles, manifest.count_column, manifest.tabulator_column)
    listed = sum(batch[1] for batch in batches)
    total = listed if manifest.total_cards is None else manifest.total_cards
    if not listed:
        raise InputError(
            f"{table.name} lists no cards: every count under {table.columns[roles.cards]!r} is 0. "
            "Fill them in, or check that this is the column of counts."
        )
    if total < listed:
        raise InputError(
            f"{table.name} lists {listed:,} cards, more than the {total:,} declared. Leave out "
            f"--total-cards, or give at least {listed}."
        )
    named = zip(("counts", "batches", "tabulators"), roles, strict=True)
    found = ", ".join(f"{role} from {table.columns[i]!r}" for role, i in named if i is not None)
    notices = [f"Read {len(batches):,} batches of cards, taking {found}.", *table.notices]
    if total > listed:
        notices.append(f"{total - listed:,} cards are not listed, and count as missing if drawn.")
    return Cards([table.columns[index] for index in used], batches, total - listed).snapshot(
        notices
    )


def _batches(contents: Contents, roles: Roles) -> list[list[Any]]:
    table, used = contents.table, contents.used
    batches: list[list[Any]] = []
    first_rows: dict[str, int] = {}
    naming = [i for i in (roles.tabulator, roles.batch) if i is not None]
    for raw, typed in zip(contents.raw(), contents.typed(used), strict=True):
        columns = dict(zip(used, typed.columns, strict=True))
        written = zip(raw.rows, raw.columns[roles.cards], strict=True)
        counts = columns[roles.cards] = [_count(table, n, roles.cards, cell) for n, cell in written]
        for i in naming:
            columns[i] = [name[:-2] if _WHOLE.fullmatch(name) else name for name in columns[i]]
        names = zip(*(columns[i] for i in naming), strict=True)
        for number, count, name, *cells in zip(
            raw.rows, counts, names, *columns.values(), strict=True
        ):
            if not count:
                continue
            if "" in name:
                raise InputError(
                    f"{table.blank(number, naming[name.index('')])}, so these cards have no id. "
                    f"Fill it in.{naming_advice(contents, roles)}"
                )
            prefix = "-".join(name)
            if first_rows.setdefault(prefix, number) != number:
                raise InputError(
                    f"{table.name}, column {table.columns[roles.batch]!r}: batch "
                    f"{' of tabulator '.join(reversed(name))} stands in row {first_rows[prefix]} "
                    f"and row {number}, so cards would share ids. Rename or remove one."
                    f"{naming_advice(contents, roles)}"
                )
            if prefix == _UNLISTED:
                raise InputError(f"{table.place(number)}: rename the batch {_UNLISTED!r}.")
            batches.append([prefix, count, *cells])
    return batches


def _count(table: Table, row: int, column: int, cell: object) -> int:
    """Counts are whole, which settles most doubts: 1,007 and 1.007 are the same count."""
    readings = [cell]
    if isinstance(cell, str):
        if cell.isdecimal() and len(cell) < 10:
            return int(cell)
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
