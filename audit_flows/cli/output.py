"""Printing. Users' text is never read as markup, and cannot move the cursor."""

import json
import re
import sys
import textwrap
from collections.abc import Sequence
from shutil import get_terminal_size

from audit_flows.kinds.table import words_of
from audit_flows.results.result import AuditResult
from audit_flows.words.review_words import review_lines

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDEST_CELL = 66
_MOST_DISCREPANCIES = 20


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)


def say(text: str = "") -> None:
    if sys.stdout.isatty():
        width = min(get_terminal_size().columns, 100)
        text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
    _write(text)


def complain(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    cells = [
        [_cell(cell, last=place == len(row)) for place, cell in enumerate(row, 1)] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        _write(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def print_result(result: AuditResult, as_json: bool) -> None:
    if as_json:
        print_json(result.model_dump(mode="json"))
        return
    say(str(result))
    words = words_of(result)
    if rows := words.table():
        say()
        if bars := words.bars():
            rows = [(*row, bar) for row, bar in zip(rows, ["", *bars], strict=True)]
        print_table(rows, indent="  ")
        for line in words.table_notes():
            say(line)
        if differing := words.discrepancies():
            say()
            print_table(differing[: _MOST_DISCREPANCIES + 1], indent="  ")
            if more := len(differing[_MOST_DISCREPANCIES + 1 :]):
                say(f"  The report lists {more:,} more.")
    print_parts(result)
    say()
    print_table([*words.summary(), *review_lines(result)], indent="  ")
    if result.question:
        say()
        print_question(result)


def print_parts(result: AuditResult) -> None:
    if result.parts:
        words = words_of(result)
        say()
        print_table(words.parts_table(), indent="  ")
        say(words.parts_caption())


def print_question(result: AuditResult) -> None:
    print_table(list(result.question.items()), indent="  ")


def _cell(value: object, *, last: bool) -> str:
    text = printable(" ".join(("" if value is None else str(value)).split()))
    return text if last or len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)
