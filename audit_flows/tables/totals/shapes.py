"""What each row looks like, in a few bytes, so that those unlike the rest can be picked out."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.tables.table import Chunk

Mask = NDArray[np.bool_]
Shapes = NDArray[np.void]

SHAPE = np.dtype(
    [
        ("form", "u1"),  # of the name: DIGIT, LETTER, and how many spaces
        ("head", "u2"),  # stands for the name's first letters
        ("tail", "u2"),  # and for its last
        ("blanks", "u1"),  # how many cells are blank
        ("flags", "u1"),
    ]
)
DIGIT, LETTER, _SPACE = 1, 2, 4
LABEL, WORD, UNNAMED, GAP = 1, 2, 4, 8
"""Flags: named only as a total; has a word for one; has no name; follows a blank or ruled row."""
TELLTALE = LABEL | WORD | UNNAMED
AT_ONCE = 1 << 16
"""Rows to take together where numpy would need eight more bytes for each."""

# A word is one sign among several. It is never enough to leave a row out, and never needed.
_TOTAL = r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|sum|summe|gesamt|totaal|totale|totaux)"
_LABEL = rf"\W*(?:{_TOTAL}(?: (?:of|for|all|ballots|cards|amount|\().*)?|.* (?:sub)?totals?)\W*"
is_label = re.compile(_LABEL, re.IGNORECASE).fullmatch
_has_word = re.compile(rf"\b{_TOTAL}\b", re.IGNORECASE).search
_HINTS = ("tota", "sum", "gesamt")

_KINDS = np.zeros(256, np.uint8)
_KINDS[ord("0") : ord("9") + 1] = DIGIT
_KINDS[[code for code in range(256) if code > 127 or chr(code).isalpha()]] = LETTER
_LETTERS = np.where(_KINDS == LETTER, np.arange(256) | 32, 0)
_ENDS = np.arange(4)


def shapes_of(chunk: Chunk, name: int, key: int | None, row_before: int) -> Shapes:
    """`name` is the column that says most about what a row is."""
    shapes = np.zeros(len(chunk.rows), SHAPE)
    names = chunk.columns[name]
    _describe_names(names, shapes)
    blanks = np.zeros(len(shapes), np.int64)
    for cells in chunk.columns:
        if not all(cells):
            blanks += [cell == "" for cell in cells]
    shapes["blanks"] = np.minimum(blanks, 255)

    flags = shapes["flags"]
    if chunk.rows[-1] - row_before > len(shapes):
        flags[np.diff(chunk.rows, prepend=row_before) > 1] = GAP
    for cells in (chunk.columns[column] for column in {0, name}):
        for index in _with_words(cells):
            flags[index] |= LABEL if is_label(cells[index]) else WORD
    for index in [i for i, cell in enumerate(names) if cell == ""] if not all(names) else ():
        labelled = any(is_label(str(cell)) for cell in chunk.row(index))
        flags[index] |= (0 if key is None else UNNAMED) | (LABEL if labelled else 0)
    return shapes


def odd_rows(shapes: Shapes) -> Iterator[Mask]:
    """Ways to pick the rows that stand out: first by any sign, then by each alone."""
    form, blanks = shapes["form"], shapes["blanks"]
    telltale = shapes["flags"] & TELLTALE > 0
    lower_quartile = counts_of(blanks).cumsum().searchsorted((len(blanks) - 1) // 4, "right")
    sparse = blanks > int(lower_quartile)
    commonest, next_commonest = np.argsort(-counts_of(form, 2), kind="stable")[:2]
    yield telltale | sparse | (form != commonest)
    yield telltale
    yield sparse
    yield form != commonest
    yield form & DIGIT == 0
    if np.count_nonzero(form == next_commonest) * 4 > len(form):  # totals can outnumber items
        yield form != next_commonest
    for end in (shapes["head"], shapes["tail"]):
        usual = end == counts_of(end).argmax()
        yield ~usual
        yield usual


def counts_of(codes: NDArray[np.integer], least: int = 1) -> NDArray[np.int64]:
    """How often each code occurs, as `np.bincount` gives it."""
    codes = np.ascontiguousarray(codes)
    counts = np.zeros(max(int(codes.max(initial=0)) + 1, least), np.int64)
    for start in range(0, len(codes), AT_ONCE):
        counts += np.bincount(codes[start : start + AT_ONCE], minlength=len(counts))
    return counts


def _with_words(cells: Sequence[Any]) -> list[int]:
    text = _joined(cells).lower()
    if not any(hint in text for hint in _HINTS):
        return []
    worded = {cell for cell in set(cells) if isinstance(cell, str) and _has_word(cell)}
    return [index for index, cell in enumerate(cells) if cell in worded]


def _joined(cells: Sequence[Any]) -> str:
    try:
        return "\0".join(cells)
    except TypeError:  # a workbook's numbers
        return "\0".join(map(str, cells))


def _describe_names(names: Sequence[Any], shapes: Shapes) -> None:
    text = _joined(names)
    if text.count("\0") >= len(names):
        text = _joined([str(name).replace("\0", "") for name in names])
    data = np.frombuffer(f"{text}\0".encode(errors="replace"), np.uint8)
    stops = np.flatnonzero(data == 0)
    starts = np.concatenate([[0], stops[:-1] + 1])
    shapes["form"] = np.bitwise_or.reduceat(_KINDS.take(data), starts)
    if " " in text:
        spaces = np.add.reduceat(data == ord(" "), starts, dtype=np.int64)
        shapes["form"] += np.minimum(spaces, 2).astype(np.uint8) * _SPACE
    head = np.minimum(starts + _ENDS[:, None], stops)
    tail = np.maximum(stops - 1 - _ENDS[:, None], starts - 1)
    for field, places in (("head", head), ("tail", tail)):
        shapes[field] = (256**_ENDS @ _LETTERS.take(data.take(places))) % 65521
