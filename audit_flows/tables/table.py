"""A table as any source gives it: column names, and chunks of numbered rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields
from itertools import compress
from os import PathLike
from typing import Any, Literal, NamedTuple

from audit_flows.errors import InputError
from audit_flows.tables.batching import text_length
from audit_flows.tables.locations import check_storage_options, public

MOST_COLUMNS = 5_000
LONGEST_FIELD = 1_000_000
PREPARING = ("debit_column", "credit_column", "flip_sign", "sum_lines")
"""The options of a `TableFile` that change a ledger's amounts, whatever its format."""
_CHUNK_CELLS = 20_000
_CHUNK_ROWS = 512  # so few that they are gone before the garbage collector looks at them


@dataclass(frozen=True)
class TableFile:
    """A file, with answers to what its content leaves open. Most files need only the path.

    Parameters
    ----------
    path : str or path
        CSV, TSV, a workbook, JSON Lines or Parquet, or a folder or glob of Parquet files. It may
        be a URL that fsspec knows, such as ``s3://bucket/sales``.
    sheet : str, optional
        The workbook's sheet, when several hold data.
    encoding, delimiter : str, optional
        For a text file, if they are guessed wrongly.
    decimal : {".", ","}, optional
        The decimal mark.
    header_row : int, optional
        The row that names the columns, from 1; 0 if none does.
    totals : {"keep", "drop"}, optional
        Whether rows that are or may be totals count as items. By default only those that are
        surely totals are left out. "drop" leaves out opening and closing balances too.
    debit_column, credit_column : str, optional
        Given together, they add the column "amount", which is debit less credit.
    flip_sign : str or list of str, optional
        Columns whose amounts change sign, such as payables exported as negatives.
    sum_lines : str or list of str, optional
        Rows that share an id become one item, and these columns are added up. Any other cell is
        blank where the lines differ. A row with no id is a line of the item above it.
    storage_options : mapping, optional
        For fsspec, such as credentials. They are never stored or shown.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import TableFile, register_population
    >>> _ = Path("ledger.csv").write_text("id;amount\\nA1;1,250\\nA2;7\\n")
    >>> register_population("invoices", TableFile("ledger.csv", decimal=",")).size
    2
    """

    path: str | PathLike[str]
    sheet: str | None = field(default=None, kw_only=True)
    encoding: str | None = field(default=None, kw_only=True)
    delimiter: str | None = field(default=None, kw_only=True)
    decimal: str | None = field(default=None, kw_only=True)
    header_row: int | None = field(default=None, kw_only=True)
    totals: Literal["keep", "drop"] | None = field(default=None, kw_only=True)
    debit_column: str | None = field(default=None, kw_only=True)
    credit_column: str | None = field(default=None, kw_only=True)
    flip_sign: str | Sequence[str] | None = field(default=None, kw_only=True)
    sum_lines: str | Sequence[str] | None = field(default=None, kw_only=True)
    storage_options: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)

    def __repr__(self) -> str:
        options = [(it.name, getattr(self, it.name)) for it in option_fields(self)]
        given = "".join(f", {name}={value!r}" for name, value in options if value is not None)
        return f"TableFile({public(self.path)!r}{given})"

    def __post_init__(self) -> None:
        check_storage_options(self.path, self.storage_options)
        self._check_preparation()
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is {self.decimal!r}; give '.' or ','.")
        if self.totals not in (None, "keep", "drop"):
            raise InputError(f"totals is {self.totals!r}; give keep or drop.")
        if self.header_row is not None and self.header_row < 0:
            raise InputError(f"The header row is {self.header_row}; rows are numbered from 1.")

    def _check_preparation(self) -> None:
        for option in PREPARING:
            given = getattr(self, option)
            several = isinstance(given, list | tuple) and not option.endswith("_column")
            names = tuple(given) if several else (given,)
            if given is not None and not all(isinstance(it, str) and it.strip() for it in names):
                raise InputError(f"{option} is {given!r}; give a column's name, such as 'amount'.")
            object.__setattr__(self, option, names[0] if len(names) == 1 else names or None)
        sides = {column_key(it) for it in (self.debit_column, self.credit_column) if it}
        if len(sides) == 1:
            raise InputError(
                "Debit less credit takes two columns; give one as --debit-column and the other as "
                "--credit-column."
            )


def option_fields(source: Any) -> list[Field[Any]]:
    """A source's arguments that an export may hold: not its path, nor how that is reached."""
    return [it for it in fields(source)[1:] if it.name != "storage_options"]


def names_in(option: str | Sequence[str] | None) -> Sequence[str]:
    return [option] if isinstance(option, str) else option or ()


class Chunk(NamedTuple):
    rows: Sequence[int]
    """Each row's number, as a spreadsheet would show it."""
    columns: list[list[Any]]

    def row(self, index: int) -> list[Any]:
        return [column[index] for column in self.columns]

    def without(self, rows: Iterable[int]) -> "Chunk":
        unwanted = rows if isinstance(rows, set) else set(rows)
        if not unwanted or unwanted.isdisjoint(self.rows):
            return self
        kept = [row not in unwanted for row in self.rows]
        columns = [list(compress(column, kept)) for column in self.columns]
        return Chunk(list(compress(self.rows, kept)), columns)


@dataclass
class Table:
    name: str
    """What messages call it."""
    columns: list[str]
    chunks: Iterator[Chunk]
    file: TableFile | None = None
    """Set for text files and workbooks, which people lay out by hand. Their blank cells are "".

    Other sources have types of their own, which are kept, and their blank cells are None.
    """
    delimiter: str | None = None
    length: int | None = None
    """About how many rows there are, for a progress bar."""
    notices: list[str] = field(default_factory=list)
    """What was assumed or left out."""
    header_row: int = 0
    unread: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column, what a workbook's cell holds in place of a value, such as #N/A."""
    currencies: dict[int, set[str]] = field(default_factory=dict)
    """By column, those that a workbook's formats show."""
    characters: Callable[[list[Any]], int] = text_length
    """About how long the rows are that have just been read. Long ones make smaller chunks."""
    row_words: Callable[[int], str] = "row {}".format
    """Says where a row is. In a table of several files, it names the file."""

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.name}, {self.row_words(row)}"
        return where if column is None else f"{where}, column {self.columns[column]!r}"

    def rows_words(self, rows: Sequence[int]) -> str:
        if not rows or self.row_words(rows[0]) == rows_named(rows[:1]):
            return rows_named(rows)
        more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
        return ", ".join(map(self.row_words, rows[:5])) + more

    def blank(self, row: int, column: int) -> str:
        """Says of a cell that it has no value, and why if that is known."""
        held = self.unread.get((row, column))
        return f"{self.place(row, column)} {f'holds {held}' if held else 'is blank'}"

    def index(self, column: str, option: str) -> int:
        index = find_column(column, self.columns)
        if index is None:
            raise InputError(
                f"{self.name} has no column {column!r}; set {option} to one of "
                f"{listing(self.columns)}."
            )
        return index


def column_key(name: str) -> str:
    """Column names match regardless of case, and of spaces or underscores between words."""
    return " ".join(name.replace("_", " ").split()).casefold()


def find_column(name: str, columns: Sequence[str]) -> int | None:
    keys = [column_key(column) for column in columns]
    return keys.index(column_key(name)) if column_key(name) in keys else None


def check_columns(name: str, columns: Sequence[str]) -> None:
    if len(columns) > MOST_COLUMNS:
        raise InputError(
            f"{name} has {len(columns):,} columns, over the limit of {MOST_COLUMNS:,}; keep only "
            "those that the audit needs."
        )
    seen: dict[str, int] = {}
    for place, column in enumerate(columns, 1):
        if (first := seen.setdefault(column_key(column), place)) != place:
            raise InputError(
                f"{name}: columns {first} and {place} are both named {column!r}; rename one."
            )


def chunk_rows(width: int) -> int:
    """How many rows to take at a time, so that memory does not depend on the table's shape."""
    return max(min(_CHUNK_CELLS // max(width, 1), _CHUNK_ROWS), 16)


def listing(things: Sequence[object], most: int = 40) -> str:
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(map(repr, things[:most])) + more


def rows_named(rows: Sequence[int]) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {listing(rows, 5)}"
