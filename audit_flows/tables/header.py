"""Finding the table in a sheet that a person laid out: title, header, blank rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from statistics import median_low
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.batching import batches
from audit_flows.tables.cells import id_text
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.margins import Margin
from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.page_headers import PageHeaders
from audit_flows.tables.table import (
    Chunk,
    Table,
    TableFile,
    check_columns,
    chunk_rows,
    rows_named,
)

HeaderTest = Callable[[list[str]], bool]
"""Says whether a row holds a heading that the caller is looking for."""

_SAMPLE_ROWS = 100
_RULE = re.compile(r"[-=_*`]{3,}|\x1a|")  # a ruled line, DOS's end-of-file mark, or nothing
_STARTS_RULE = re.compile(r"\n[-=_*`\x1a\n]")
_INVISIBLE = " \t\r\n\u00a0\u200b\u202f\u3000\ufeff"


def table_under_header(
    name: str, rows: Iterator[Sequence[Any]], file: TableFile, is_header: HeaderTest
) -> Table:
    sample = list(islice(rows, max(_SAMPLE_ROWS, file.header_row or 0)))
    texts = [[id_text(_strip(cell)) for cell in row] for row in sample]
    if not any(map(any, texts)):
        raise InputError(f"{name} is empty; it needs a header row and a row for each item.")
    header_row = (
        _find_header(name, texts, is_header) if file.header_row is None else file.header_row
    )
    if header_row > len(texts) or (header_row and not any(texts[header_row - 1])):
        raise InputError(f"{name}, row {header_row} is blank; check --header-row.")

    headings = texts[header_row - 1] if header_row else [""] * max(map(_extent, texts))
    width = _extent(headings) if header_row else len(headings)
    columns = [" ".join(cell.split()) or unnamed(n) for n, cell in enumerate(headings[:width], 1)]
    check_columns(name, columns)
    table = Table(name, columns, iter(()), file, header_row=header_row)
    if title := [n for n, row in enumerate(texts[: max(header_row - 1, 0)], 1) if any(row)]:
        table.notices.append(f"Left out {rows_named(title)}, above the header.")
    margin = Margin(table, len(headings), texts[header_row:])
    above = texts[: max(header_row - 1, 0)]
    pages = None if by_earlier_rules() else PageHeaders(above, width)
    table.chunks = _chunks(table, chain(sample[header_row:], rows), headings, margin, pages)
    return table


def unnamed(place: int) -> str:
    return f"column {place}"


def _extent(row: Sequence[Any]) -> int:
    return max((place for place, cell in enumerate(row, 1) if _strip(cell) != ""), default=0)


def _strip(cell: Any) -> Any:
    return cell.strip(_INVISIBLE) if isinstance(cell, str) else cell


def _find_header(name: str, texts: list[list[str]], is_header: HeaderTest) -> int:
    filled = [sum(map(bool, row)) for row in texts]
    wide = [count for count in filled if count > 1]
    usual = median_low(wide) if len(wide) > 1 else 1
    known = [n for n, row in enumerate(texts, 1) if any(row) and is_header(row)]
    if known:  # a title may hold a heading's words too, but it is narrower than the table
        return next((n for n in known if filled[n - 1] >= min(usual, 2)), known[0])

    for number, row in enumerate(texts, 1):
        corner = len(row) > 1 and not row[0] and any(row[1:])  # an index column has no heading
        if filled[number - 1] + corner < usual or _is_caption(texts, number, usual):
            continue
        if numbers := [cell for cell in row if looks_numeric(cell)]:
            raise InputError(
                f"{name}, row {number}: is this the header? It holds the number {numbers[0]!r}. "
                f"Give --header-row {number} if it is, or --header-row 0 if there is none."
            )
        return number
    raise InputError(f"{name} has no row that looks like a header; give --header-row.")


def _is_caption(texts: list[list[str]], number: int, usual: int) -> bool:
    """A line such as "Printed:, 1 May", or a title over a single column with a gap below it."""
    first = next(filter(None, texts[number - 1]))
    gap_below = number < len(texts) and not any(texts[number])
    spaced_out = gap_below and number + 2 < len(texts) and not any(texts[number + 2])
    heading_follows = gap_below and not any(map(looks_numeric, chain(*texts[number:][1:2])))
    titled = usual == 1 and heading_follows and not spaced_out and " " in first
    return titled or first.endswith(":") or (first.startswith("# ") and usual == 1)


def _chunks(
    table: Table,
    rows: Iterator[Sequence[Any]],
    headings: list[str],
    margin: Margin,
    pages: PageHeaders | None,
) -> Iterator[Chunk]:
    width, start = len(table.columns), table.header_row + 1
    repeats: list[int] = []
    for batch in batches(rows, chunk_rows(width), table.characters):
        numbers = range(start, start + len(batch))
        start += len(batch)
        if set(map(len, batch)) != {width}:
            batch = pages.without_wide(numbers, batch) if pages else batch
            batch = [_fit(n, row, width, margin) for n, row in zip(numbers, batch, strict=True)]
        chunk = Chunk(numbers, [_stripped(column) for column in zip(*batch, strict=True)])
        if pages:
            pages.clear(chunk)

        blank = []
        for index in _unusual(chunk.columns[0], headings[0]):
            row = chunk.row(index)
            if all(_RULE.fullmatch(str(cell)) for cell in row):
                blank.append(numbers[index])
            elif row == headings[:width] and width > 1:
                repeats.append(numbers[index])
        chunk = chunk.without(blank + [row for row in repeats if row in numbers])
        if chunk.rows:
            yield chunk
    _say_left_out(table, repeats, sorted(pages.rows) if pages else [], margin.rows)


def _say_left_out(table: Table, headers: list[int], titles: list[int], noted: list[int]) -> None:
    if headers:
        table.notices.append(f"Left out {rows_named(headers)}: the header again.")
    if titles:
        table.notices.append(f"Left out {rows_named(titles)}: the title again, or a page number.")
    if noted:
        table.notices.append(
            f"Left out what stands beyond the last heading in {rows_named(noted)}. To keep it, "
            "give its column a heading."
        )


def _unusual(first: list[Any], heading: str) -> list[int]:
    """Where the first column suggests a blank row, a ruled line or the header again."""
    with suppress(TypeError):  # a workbook's numbers
        if heading not in first and not _STARTS_RULE.search("\n" + "\n".join(first) + "\n"):
            return []
    return [i for i, cell in enumerate(first) if cell == heading or _RULE.fullmatch(str(cell))]


def _stripped(column: Sequence[Any]) -> list[Any]:
    try:
        # Stripping takes time for each character that it looks for.
        joined = "".join(column)
        present = "".join(filter(joined.__contains__, _INVISIBLE))
        return [cell.strip(present) for cell in column] if present else list(column)
    except TypeError:  # a workbook's numbers
        return [_strip(cell) for cell in column]


def _fit(number: int, row: Sequence[Any], width: int, margin: Margin) -> Sequence[Any]:
    if len(row) > width and (extent := _extent(row)) > width:
        margin.note(number, row, extent)
    return [*row[:width], *[""] * (width - len(row))]
