"""Writing files for people, in which no cell can become a formula."""

import csv
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError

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
        yield path
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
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
    from xlsxwriter import Workbook

    with replacing(path) as partial, partial.open("wb") as file, Workbook(file) as workbook:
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
