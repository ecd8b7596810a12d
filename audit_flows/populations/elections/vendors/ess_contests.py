"""The cells of one contest in an ES&S export: a name, `undervote`, `overvote`, or nothing."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.populations.elections.marks import (
    MEANINGS,
    NO_VOTE,
    NOT_ON_CARD,
    OVERVOTE,
    SOMEONE_ELSE,
)
from audit_flows.populations.elections.names import is_write_in, words_of
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.ranks import trimmed
from audit_flows.populations.elections.records import Records, distinct
from audit_flows.populations.elections.vendors.ess_headings import Title, without_codes
from audit_flows.populations.elections.vendors.wording import WRITE_IN, ranked_notice

_HIDDEN, _MOST_CHOICES = "*", 1000
_NO_NAMES = {"", _HIDDEN, NO_VOTE, OVERVOTE}
Cells = tuple[str, ...]


class _Numbering(dict[Cells, int]):
    def __missing__(self, cells: Cells) -> int:
        return self.setdefault(cells, len(self))


class Contest:
    """Each distinct row of its cells is read once, when all are known."""

    def __init__(self, file: str, title: Title) -> None:
        self._file, self.title = file, title
        self._known, self._numbers = _Numbering(), array("I")
        self._read: list[Cells] | None = None

    def take(self, columns: Sequence[Sequence[str]]) -> None:
        own = zip(*(columns[it] for it in self.title.columns), strict=True)
        self._numbers.extend(map(self._known.__getitem__, own))

    def hidden(self) -> NDArray[np.bool_]:
        """By record, whether it is redacted."""
        return self._by_record([_HIDDEN in it for it in self._rows()], bool)

    def is_patchy(self, styles: NDArray[Any]) -> bool:
        """Whether a few cards of some style lack it. A ballot's other cards would be half."""
        blank = self._by_record([not any(it) for it in self._rows()], bool)
        lacking = np.bincount(styles, blank)
        return bool(((lacking > 0) & (3 * lacking < np.bincount(styles))).any())

    def finish(self, start: int, records: Records) -> None:
        rows, (heading, _, repeats) = self._rows(), self.title
        used = [i for i, text in enumerate(repeats) if text or any(it[i] for it in rows)]
        if not any(map(any, rows)):
            return
        if not heading.name or (heading.ranked and not all(repeats[i] for i in used)):
            column = self.title.columns[next((i for i in used if not repeats[i]), 0)]
            raise InputError(
                f"{self._file}: column {column + 1} has no contest's title in its "
                "heading. Give it one, or remove it."
            )
        rows = [tuple(it[i] for i in used) for it in rows]
        if heading.ranked:
            self._open(heading, rows, start, records)
            records.notices += ranked_notice(self._file, heading)
        elif len(used) > 1 and all(repeats[i] for i in used) and _are_contests(rows):
            for index, column in enumerate(used):
                own = Heading.parse(repeats[column])
                self._open(own, [it[index : index + 1] for it in rows], start, records)
        elif heading.stated and heading.seats != len(used):
            raise InputError(
                f"{self._file}: {heading.name!r} has {heading.seats} seats in its title, but "
                f"{len(used)} columns. It needs one for each seat; export the file again."
            )
        else:
            stated = heading.stated or len(used) > 1
            self._open(heading._replace(seats=len(used), stated=stated), rows, start, records)
        self._numbers = array("I")

    def _open(self, heading: Heading, rows: list[Cells], start: int, records: Records) -> None:
        part = records.open(self._file, heading, start, listed=False)
        part.exact = True
        codes = []
        for index, cells in enumerate(rows):
            if not any(cells) or _HIDDEN in cells:
                codes.append(0)
                continue
            if problem := _problem(cells, heading.ranked):
                row = records.row[start + self._numbers.index(index)]
                raise InputError(f"{self._file}, row {row}: {heading.name!r} {problem}")
            names = [it for it in cells if it not in _NO_NAMES]
            names = names if heading.ranked else distinct(names)
            part.offer(names)
            codes.append(part.code(trimmed(cells) if heading.ranked else names))
        part.codes.frombytes(self._by_record(codes, np.uintc).tobytes())

    def _by_record(self, values: Sequence[int], kind: type) -> NDArray[Any]:
        return np.take(np.array(values, kind), np.asarray(self._numbers))

    def _rows(self) -> list[Cells]:
        if self._read is None:
            meant = {cell: _meaning(cell) for cell in set().union(*self._known)}
            names = without_codes(set(meant.values()) - _NO_NAMES)
            self._check(list(names.values()))
            final = {cell: names.get(it, it) for cell, it in meant.items()}
            self._read = [tuple(map(final.__getitem__, it)) for it in self._known]
        return self._read

    def _check(self, names: list[str]) -> None:
        place = f"{self._file}, column {self.title.heading.name or self.title.columns[0] + 1!r}"
        if len(names) > _MOST_CHOICES or (names and all(it.isdecimal() for it in names)):
            raise InputError(
                f"{place} holds numbers, or over {_MOST_CHOICES:,} names, and so no contest's "
                "choices. Remove it, or export the records with the choices' names."
            )
        for name in names:
            if label_key(name) in (NOT_FOUND, SOMEONE_ELSE):
                raise InputError(f"{place} has {name!r}, which no record says. Give the choice.")


def _meaning(cell: str) -> str:
    text = " ".join(cell.split())
    if text and (not text.strip("*") or words_of(text)[:1] == ("redacted",)):
        return _HIDDEN
    if (meant := MEANINGS.get(label_key(text))) is not None:
        return "" if meant == NOT_ON_CARD else OVERVOTE if meant == OVERVOTE else NO_VOTE
    return WRITE_IN if words_of(text) in (("write", "in"), ("writein",)) else text


def _problem(cells: Cells, ranked: bool) -> str:
    """Why these cells cannot be one card's seats or ranks."""
    if not all(cells):
        return (
            "has some of its cells empty. If they held pictures of write-ins, write "
            f"{WRITE_IN!r} in them. If the columns are several contests, give each its title."
        )
    names = [it for it in cells if it not in _NO_NAMES and not is_write_in(it)]
    if ranked or (len(set(names)) == len(names) and not (OVERVOTE in cells and names)):
        return ""
    return (
        "has a choice twice, or one beside an overvote, so its columns are not seats. If they are "
        "ranks, head them '1st Choice', '2nd Choice' and so on after the title. If they are "
        "several contests, give each its title."
    )


def _are_contests(rows: list[Cells]) -> bool:
    """Columns of one title are seats only if they are on the same cards, and share choices."""
    each = [set(it) - _NO_NAMES - {WRITE_IN} for it in zip(*rows, strict=True)]
    apart = sum(map(len, each)) == len(set().union(*each)) and sum(map(bool, each)) > 1
    return apart or any(_problem(it, False) for it in rows if any(it) and _HIDDEN not in it)
