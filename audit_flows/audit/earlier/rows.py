"""Finding an earlier population's rows, unchanged, in a later one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NoReturn

import sqlalchemy as sa

from audit_flows.canonical import canonical
from audit_flows.errors import InputError
from audit_flows.orders.places import Places
from audit_flows.populations.combined.parts import parts_of, with_numbers
from audit_flows.populations.held_rows import Layout, holds, layout_of
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import cells_of, ids_of, key_of
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.table import find_column, listing

MOST_RUNS = 50_000
"""The start entry lists them, and is read whenever the audit is opened."""
MOST_LISTED = 20_000_000
"""The longest range that is gone through item by item."""
_SHOWN, _LONGEST_CELL = 5, 60
_A_FEW = range(1, 6)
"""So few changed rows may all have been mended."""
_MENDED = (
    "If errors were mended, the old sample is cleaner than the rest. Register the old rows as they "
    "were, with the new ones added, or leave builds_on out."
)
_NONE_ALIKE = (
    "Register the old rows as they were, with the new ones added. If these are only the new rows, "
    "or another ledger's, audit them apart, and then build on both audits with no population."
)


class RowsDifferError(InputError):
    """The later population is not the earlier one with rows added."""

    def __init__(self, found: str, remedy: str = "") -> None:
        self.found = found
        first, *rows = found.split("\n")
        super().__init__("\n".join([f"{first} {remedy}".strip(), *rows]))


def stored_places_in(
    connection: sa.Connection, later: Snapshot, earlier: StoredPopulation, prefix: str, audit: str
) -> tuple[Places, Layout | None]:
    def freed() -> NoReturn:
        raise RowsDifferError(
            f"The population does not begin with the rows of the audit {audit!r}, as they were. "
            f"{earlier.summary.name!r} was pruned, so they cannot be looked for elsewhere in it.",
            "Register that again with its old content, or leave builds_on out.",
        )

    rows = earlier.snapshot(connection)
    pruned = earlier.summary.pruned_at
    return _places_in(later, replace(rows, pages=freed) if pruned else rows, prefix, audit)


def _places_in(
    later: Snapshot, earlier: Snapshot, prefix: str, audit: str
) -> tuple[Places, Layout | None]:
    """The rows' places, and the layout by which `verify` checks them if the two differ.

    The earlier rows are read only if they do not come first and in their old order, so a
    population that has been pruned can still grow at its end.
    """
    if later.fingerprint == earlier.fingerprint:
        return Places.every(later.spec.get("pool", {}).get("rows", later.size)), None
    layout = _layout(later, earlier, audit)
    for part, numbers in with_numbers(parts_of(later.origin)):
        if (part.prefix, part.fingerprint) == (prefix, earlier.fingerprint):
            return Places(((numbers[0], part.size),)), layout
    _require_columns(later, earlier, audit)
    places = Places(((_likely_first(later, earlier), earlier.size),))
    if not holds(later, places.runs, prefix, layout, earlier.fingerprint):
        places = _by_id(later, earlier, prefix, audit)
    return places, layout


def _layout(later: Snapshot, earlier: Snapshot, audit: str) -> Layout:
    if (layout := layout_of(earlier)) and layout_of(later):
        return layout
    if "pool" in later.spec or "pool" in earlier.spec:
        reason = "A pool holds too few rows to show that none has changed: register without keep"
    else:
        reason = "Only a table or a range can have rows added: give that audit's own population"
    raise InputError(
        f"The population is not that of the audit {audit!r}. {reason}, or leave builds_on out."
    )


def _require_columns(later: Snapshot, earlier: Snapshot, audit: str) -> None:
    gone = [it for it in earlier.columns if find_column(it, later.columns) is None]
    if gone and earlier.kind != Range.kind:
        raise RowsDifferError(
            f"The population lacks the column{'s' * (len(gone) > 1)} {listing(gone, 8)} of the "
            f"audit {audit!r}, so nothing shows that its rows are unchanged.",
            "Register it with every column that it had, or leave builds_on out.",
        )


def _likely_first(later: Snapshot, earlier: Snapshot) -> int:
    if later.kind == earlier.kind == Range.kind:
        ids, first = Range(**later.spec).ids, earlier.spec["start"]
        return ids.index(first) + 1 if first in ids else 1
    return 1


def _by_id(later: Snapshot, earlier: Snapshot, prefix: str, audit: str) -> Places:
    if any(it.kind == Range.kind and it.size > MOST_LISTED for it in (later, earlier)):
        raise RowsDifferError(
            f"The items of the audit {audit!r} do not stand together in the population, and a "
            "range so long can only be extended.",
            "Keep its step, or leave builds_on out.",
        )
    names = [] if earlier.kind == Range.kind else earlier.columns
    # Text takes far less room than cells, and tells true from 1.
    rows = {it: (n, text) for n, (it, text) in enumerate(_texts(later, names), 1)}
    numbers: list[int] = []
    removed: list[str] = []
    changed: list[str] = []
    for item, text in _texts(earlier, names):
        number, now = rows.get(prefix + item, (0, None))
        if now == text:
            numbers.append(number)
        else:
            (removed if now is None else changed).append(item)
    if removed or changed:
        cells = _changes(later, earlier, prefix, changed[:_SHOWN])
        none_alike = len(removed) + len(changed) == earlier.size and len(changed) not in _A_FEW
        raise RowsDifferError(
            _differences(earlier, audit, removed, changed, cells),
            _NONE_ALIKE if none_alike else _MENDED,
        )
    places = Places.of((number, 1) for number in numbers)
    if len(places.runs) > MOST_RUNS:
        raise InputError(
            f"The rows of the audit {audit!r} are all there, but scattered over "
            f"{len(places.runs):,} places, and the limit is {MOST_RUNS:,}. Sort them as they were, "
            "with the new rows last, and register that under a new name."
        )
    return places


def _rows(snapshot: Snapshot, names: Sequence[str]) -> Iterator[tuple[str, list[Any]]]:
    picked = [find_column(it, snapshot.columns) or 0 for it in names]
    key, same = key_of(snapshot), picked == list(range(len(snapshot.columns)))
    for number, cells in enumerate(cells_of(snapshot), 1):
        item = str(number) if key is None else cells[key]
        yield item, cells if same else [cells[it] for it in picked]


def _texts(snapshot: Snapshot, names: Sequence[str]) -> Iterator[tuple[str, str]]:
    if not names:
        return ((item, "") for item in ids_of(snapshot))
    return ((item, repr(cells)) for item, cells in _rows(snapshot, names))


def _changes(later: Snapshot, earlier: Snapshot, prefix: str, items: Sequence[str]) -> list[str]:
    def cells(snapshot: Snapshot, ids: set[str]) -> dict[str, list[Any]]:
        return dict(islice((it for it in _rows(snapshot, names) if it[0] in ids), len(ids)))

    names, lines = earlier.columns, []
    old, new = cells(earlier, set(items)), cells(later, {prefix + it for it in items})
    for item in items:
        each = zip(names, old[item], new[prefix + item], strict=True)
        found = [(name, was, now) for name, was, now in each if canonical(was) != canonical(now)]
        said = [f"{name!r} was {_cell(was)}, now {_cell(now)}" for name, was, now in found[:3]]
        more = [f"and {len(found) - 3:,} more"] * (len(found) > 3)
        lines.append(f"{item!r}: {'; '.join(said + more)}")
    return lines


def _cell(cell: object) -> str:
    text = "blank" if cell is None else repr(cell)
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "..."


def _differences(
    earlier: Snapshot, audit: str, removed: Sequence[str], changed: Sequence[str], cells: list[str]
) -> str:
    found = (("changed", changed), ("removed", removed))
    counts = " and ".join(f"{len(ids):,} {what}" for what, ids in found if ids)
    lines = [
        f"Of the {earlier.size:,} rows of the audit {audit!r}, the population has {counts}.",
        *(f"Changed {it}" for it in cells),
    ]
    if len(changed) > len(cells):
        lines.append(f"{len(changed) - len(cells):,} more changed")
    if removed:
        lines.append(f"Removed {listing(removed, _SHOWN)}")
    if key_of(earlier) is None:
        lines.append("Its items have no id column, so each old row must keep its number.")
    elif len(removed) == earlier.size:
        lines.append("No id is the same.")
    return "\n  ".join(lines)
