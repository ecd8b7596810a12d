"""Writing files for people, in which no cell can become a formula."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from audit_flows.errors import InputError
from audit_flows.tables.disk import writing_to

MOST_SHEET_ROWS, MOST_SHEET_COLUMNS, LONGEST_CELL = 1_048_576, 16_384, 32_767
_RISKY = re.compile(r"'*\s*[-=+@\t\r]")


def guarded(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell."""
    return f"'{text}" if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def check_writable(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}; give a file in a folder that you may write to.")
    if path.is_file():
        with path.open("rb") as file:
            if file.read(15) == b"SQLite format 3":
                raise InputError(f"{path} is a database, perhaps the store itself; give another.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` only once it is whole."""
    check_writable(path)
    if path.exists() and not path.is_file():  # a device or a pipe
        with writing_to(path):
            yield path
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with writing_to(path):
            yield partial
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_csv(path: Path, rows: Iterable[Sequence[Any]], *, mark: bool = False) -> None:
    """With `mark`, begin with the byte-order mark that Excel needs to read UTF-8."""
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with (
        replacing(path) as partial,
        partial.open("w", encoding="utf-8-sig" if mark else "utf-8", newline="") as file,
    ):
        # Quoted, text is not split by a spreadsheet that expects semicolons.
        plainly = csv.writer(file, delimiter=delimiter)
        quoting = csv.writer(file, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
        for row in rows:
            cells = [guarded(c) if isinstance(c, str) else c for c in map(_scalar, row)]
            splittable = any(isinstance(cell, str) and ";" in cell for cell in cells)
            (quoting if splittable else plainly).writerow(cells)


def write_xlsx(path: Path, rows: Sequence[Sequence[Any]], choices: dict[int, list[str]]) -> None:
    """`choices` gives some columns a dropdown."""
    _check_fits(path, rows)
    made = io.BytesIO()  # on a full disk, XlsxWriter would leave files open and lying about
    _write_sheet(made, rows, choices)
    with replacing(path) as partial:
        partial.write_bytes(made.getbuffer())


def _check_fits(path: Path, rows: Sequence[Sequence[Any]]) -> None:
    """XlsxWriter would drop or cut, without a word, what a sheet cannot hold."""
    for count, most, what in (
        (len(rows), MOST_SHEET_ROWS, "rows"),
        (max(map(len, rows), default=0), MOST_SHEET_COLUMNS, "columns"),
    ):
        if count > most:
            raise InputError(
                f"{path} would have {count:,} {what}, and an xlsx sheet holds {most:,}; a CSV file "
                "has no such limit."
            )
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(map(_scalar, row)):
            # Excel counts a character beyond the first 65,536 as two.
            length = len(str(cell).encode("utf-16-le", "surrogatepass")) // 2
            if length > LONGEST_CELL:
                raise InputError(
                    f"{path}, row {number}, column {str(rows[0][column])[:40]!r} would have "
                    f"{length:,} characters, and an xlsx cell holds {LONGEST_CELL:,}; a CSV file "
                    "has no such limit."
                )


def _write_sheet(
    file: IO[bytes], rows: Sequence[Sequence[Any]], choices: dict[int, list[str]]
) -> None:
    from xlsxwriter import Workbook

    with Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet("Worksheet")
        text = workbook.add_format({"num_format": "@", "quote_prefix": True})
        heading = workbook.add_format({"bold": True, "bottom": 1, "quote_prefix": True})
        for number, row in enumerate(rows):
            for column, cell in enumerate(map(_scalar, row)):
                if type(cell) in (int, float) and abs(cell) < 1e15:
                    sheet.write_number(number, column, cell)
                elif cell is not None:
                    sheet.write_string(number, column, str(cell), text if number else heading)
        for column, labels in choices.items():
            if len(",".join(labels)) < 255 and not re.search('[,"]', "".join(labels)):
                rule = {"validate": "list", "source": labels, "show_error": False}
                sheet.data_validation(1, column, len(rows) - 1, column, rule)
        sheet.autofit()
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)


def _scalar(cell: Any) -> Any:
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | tuple | dict) else cell
