"""Telling a ballot manifest's columns from their headings, which every county words its own way."""

import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from itertools import chain, pairwise
from typing import Any, NamedTuple

from audit_flows.errors import InputError
from audit_flows.tables.cells import id_text
from audit_flows.tables.headings import words_apart
from audit_flows.tables.table import Table, listing

_CARDS = {"ballot", "card", "sheet", "paper", "page"}
_AMOUNT = {"count", "cnt", "total", "size", "quantity", "qty"}
_COUNTING = {"#", "number", "num", "no", "of", "in", "per", "batch", "item", "scanned", "hand"}
_PLACES = {"box", "location", "container", "bin", "tray", "bag", "seal", "storage", "shelf"}
_NAMING = {"id", "name", "style", "type", "first", "last", "start", "end", "starting", "ending"}
_MACHINES = {"tabulator", "tab", "scanner", "device", "machine", "icc"}
_RUNNING = {"cum", "cumulative", "running"}
_GROUPS = {"precinct", "bundle", "box", "container", "tray"}
_COUNTY = re.compile("(county|jurisdiction)( name| id)?")


class Roles(NamedTuple):
    cards: int
    batch: int
    tabulator: int | None


def is_manifest_header(row: Sequence[str]) -> bool:
    worded = (cell for cell in row if not cell.isdecimal())
    return sum(map(bool, row)) > 1 and any(_is_count(_words(cell)) for cell in worded)


def find_roles(table: Table, count: str | None, batch: str | None, tabulator: str | None) -> Roles:
    """A given name is taken as it is. An empty one for the tabulator says that there is none."""
    taken: list[int] = [
        table.index(name, f"--{role}-column")
        for name, role in ((count, "count"), (batch, "batch"), (tabulator, "tabulator"))
        if name
    ]
    if len(set(taken)) < len(taken):
        raise InputError(
            "--count-column, --batch-column and --tabulator-column must name different columns."
        )

    def find(role: str, given: str | None, *tests: Callable[[list[str]], bool]) -> int | None:
        if given is not None:
            return table.index(given, f"--{role}-column") if given else None
        for test in tests:
            found = [i for i, c in enumerate(table.columns) if i not in taken and test(_words(c))]
            if len(found) > 1 and role == "count":
                found = _without_running_sums(table, found)
            if len(found) > 1 and not _all_agree(table, found):
                raise InputError(
                    f"{table.name}: the {role} could be in any of the columns "
                    f"{listing([table.columns[i] for i in found])}. Choose with --{role}-column."
                )
            if found:
                taken.extend(found)
                return found[0]
        return None

    def required(role: str, index: int | None) -> int:
        if index is None:
            free = [column for i, column in enumerate(table.columns) if i not in taken]
            remedy = f"Set --{role}-column to one of {listing(free)}" if free else "Add that column"
            raise InputError(f"{table.name}: no heading names the {role}. {remedy}.")
        return index

    roles = Roles(
        required("count", find("count", count, _is_count)),
        required("batch", find("batch", batch, _is_batch, _is_group, _is_tracking)),
        find("tabulator", tabulator, _is_tabulator),
    )
    return _by_tracking_id(table, roles) if batch is None else roles


def county_column(columns: Sequence[str]) -> int | None:
    named = (i for i, column in enumerate(columns) if _COUNTY.fullmatch(" ".join(_words(column))))
    return next(named, None)


def runs_up(sums: Sequence[Any], counts: Sequence[Any]) -> bool:
    """Whether nearly every step of `sums` is that row's count, or that of the row before."""
    pairs = zip(map(_whole, sums), map(_whole, counts), strict=True)
    known = [(s, c) for s, c in pairs if s is not None and c is not None]
    steps = [(b - a, before, count) for (a, before), (b, count) in pairwise(known)]
    fitting = max(sum(step[0] == step[side] != 0 for step in steps) for side in (1, 2))
    return fitting > 0.6 * sum(step[2] != 0 for step in steps)


def _whole(cell: Any) -> int | None:
    digits = re.sub(r"\.0$|[ ,.']", "", str(cell))
    return int(digits) if digits.isdecimal() and len(digits) < 19 else None


def _without_running_sums(table: Table, rivals: list[int]) -> list[int]:
    if first := next(table.chunks, None):
        table.chunks = chain([first], table.chunks)
    cells = first.columns if first else [[] for _ in table.columns]
    return [
        rival
        for rival in rivals
        if not _RUNNING.intersection(_words(table.columns[rival]))
        and not any(runs_up(cells[rival], cells[other]) for other in rivals if other != rival)
    ] or rivals


def _rows(table: Table, columns: Sequence[int]) -> Iterator[tuple[str, ...]]:
    """These columns' cells in every row. The table can still be read afterwards."""
    chunks = list(table.chunks)
    table.chunks = iter(chunks)
    for chunk in chunks:
        yield from zip(*(map(id_text, chunk.columns[i]) for i in columns), strict=True)


def _all_agree(table: Table, rivals: list[int]) -> bool:
    """Then it makes no difference which is taken. A row of totals may fill only some of them."""
    filled = [row for row in _rows(table, rivals) if all(row)]
    return bool(filled) and all(len(set(row)) == 1 for row in filled)


def _by_tracking_id(table: Table, roles: Roles) -> Roles:
    """A box or the like stands in for the batch, unless it holds several that have ids."""
    words = list(map(_words, table.columns))
    tracking = [i for i, it in enumerate(words) if _is_tracking(it) and i not in roles]
    if len(tracking) != 1 or _is_batch(words[roles.batch]):
        return roles
    within = [i for i in (county_column(table.columns), roles.tabulator) if i is not None]
    rows = _rows(table, [roles.cards, tracking[0], roles.batch, *within])
    boxes = [row[2:] for row in rows if _whole(row[0]) and row[1] and row[2]]
    return roles._replace(batch=tracking[0]) if len(set(boxes)) < len(boxes) else roles


def nearly_a_tabulator(heading: str) -> bool:
    return any(
        get_close_matches(word, _MACHINES, cutoff=0.8) for word in _words(heading) if len(word) > 5
    )


def _words(heading: str) -> list[str]:
    spaced = words_apart(heading).lower()
    spaced = re.sub(r"(ballots?|cards?|batch|tabulator|scanner|device)", r" \1 ", spaced)
    return [word.removesuffix("s") for word in re.findall(r"#|[a-z]+", spaced) if word != "s"]


def _is_count(words: list[str]) -> bool:
    head = words[: min([words.index(w) for w in ("in", "per", "by") if w in words] or [len(words)])]
    if _CARDS.intersection(head):
        about_batch = "batch" in head and not _AMOUNT.intersection(head)
        other = (_PLACES | _NAMING | _MACHINES | {"manifest"}).intersection(head)
        return not about_batch and (not other or bool(_AMOUNT.intersection(head[-1:])))
    amount = bool(_AMOUNT.intersection(words)) or head != words
    return amount and set(words) <= _AMOUNT | _COUNTING | _MACHINES


def _is_batch(words: list[str]) -> bool:
    return "batch" in words and not (_PLACES | {"type", "date", "time"}).intersection(words)


def _is_group(words: list[str]) -> bool:
    return bool(_GROUPS.intersection(words))


def _is_tracking(words: list[str]) -> bool:
    return "tracking" in words


def _is_tabulator(words: list[str]) -> bool:
    other = _PLACES | _AMOUNT | {"type", "model", "operator"}
    return bool(_MACHINES.intersection(words)) and not other.intersection(words)
