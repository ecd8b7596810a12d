"""CSV and TSV files."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, cast

from audit_flows.errors import InputError
from audit_flows.tables.batching import Meter
from audit_flows.tables.encoding import examine
from audit_flows.tables.header import HeaderTest, table_under_header
from audit_flows.tables.table import LONGEST_FIELD, Table, TableFile

_DELIMITERS = "\t;,|"  # on a tie the first wins: commas also turn up inside numbers and names
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_SAMPLE_LINES = 100


def read_delimited(file: TableFile, is_header: HeaderTest) -> Table:
    path = Path(file.path)
    text = examine(path, file.encoding)
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_FIELD))
    with path.open(encoding=text.encoding, newline="") as lines:
        sample = [lines.readline(LONGEST_FIELD) for _ in range(_SAMPLE_LINES)]
    declared = _DECLARED.fullmatch(sample[0])
    delimiter = _given(file) or (declared[1] if declared else _sniff(sample, is_header))
    del sample  # its lines may be long

    meter = Meter()
    rows = text_rows(path, text.encoding, delimiter, 1 if declared else 0, meter)
    table = table_under_header(str(path), rows, file, is_header)
    table.delimiter, table.length, table.characters = delimiter, text.lines, meter.characters
    if text.guessed:
        table.notices.append("Read as Windows-1252. If letters look wrong, give --encoding.")
    return table


def _given(file: TableFile) -> str | None:
    delimiter = "\t" if file.delimiter in ("tab", "\\t") else file.delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"The delimiter is {delimiter!r}; give one character, or tab.")
    return delimiter


def _sniff(sample: list[str], is_header: HeaderTest) -> str:
    """The delimiter that reveals the header and cuts the most rows to one width."""

    def merit(delimiter: str) -> tuple[bool, bool, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        headers = [row for row in rows if is_header([cell.strip() for cell in row])]
        splits_header = any(len(row) > 1 for row in headers)
        return splits_header, bool(headers), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=merit)
    return best if merit(best)[2] or merit(",")[2] else ","


def text_rows(
    path: Path, encoding: str, delimiter: str, skip: int = 0, meter: Meter | None = None
) -> Iterator[list[str]]:
    with path.open(encoding=encoding, newline="") as lines:
        if meter:
            meter.file = cast("IO[bytes]", lines.buffer)
        reader = csv.reader(
            islice(lines, skip, None), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        number = 0
        try:
            for row in reader:
                number += 1
                yield row
        except csv.Error as error:
            problem = (
                f"a field is over the limit of {LONGEST_FIELD:,} characters"
                if "limit" in str(error)
                else "a quote is left open, or text follows a closing quote"
            )
            raise InputError(
                f"{path}, row {number + 1}: {problem}. Mend the row. If the columns are not "
                f"separated by {delimiter!r}, give --delimiter."
            ) from None
