"""Making the combined table. `verify` makes it again from the parts' files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from audit_flows.canonical import canonical
from audit_flows.errors import InputError
from audit_flows.populations.column_totals import ColumnTotals
from audit_flows.populations.combined.parts import part_from, prefix_of
from audit_flows.populations.expected_figures import Expected
from audit_flows.populations.listed import LISTED, pages_of, start_fingerprint
from audit_flows.populations.origin import PARTS, Origin
from audit_flows.populations.reconcile import reconciled
from audit_flows.populations.snapshot import Page, Snapshot
from audit_flows.populations.sources import cells_of, key_of
from audit_flows.tables.cells import LONGEST_ID
from audit_flows.tables.table import Chunk, check_columns, chunk_rows, column_key, find_column

_OWN_COLUMNS = ("combined_id", "part", "id_in_part")


def combined_snapshot(parts: Mapping[str, Snapshot]) -> Snapshot:
    """Three columns of its own, then every column of any part, with its cells as they were."""
    theirs: dict[str, str] = {}
    for column in chain.from_iterable(it.columns for it in parts.values()):
        theirs.setdefault(column_key(column), column)
    columns = [*(_unused(it, list(theirs.values())) for it in _OWN_COLUMNS), *theirs.values()]
    check_columns("The combined population", columns)
    spec = {"id_column": 0}
    digest, totals, pages = start_fingerprint(columns, spec), ColumnTotals(columns, 0), []
    chunks = chain.from_iterable(_chunks(name, it, list(theirs)) for name, it in parts.items())
    for rows, numbers in chain.from_iterable(pages_of(map(totals.add, chunks))):
        digest.update(f"{rows[1:-1]},".encode())
        pages.append(Page(rows, numbers))
    notices = [
        f"It is {len(parts):,} populations put together. The column {columns[1]!r} says which an "
        f"item is from, and {columns[2]!r} has its id there.",
        *(f"{name}: {notice}" for name, it in parts.items() for notice in it.notices),
    ]
    origin = _origin(parts, totals.origin([_marks(parts, it) for it in columns], notices))
    fingerprint = digest.hexdigest()
    whole = Snapshot(LISTED, totals.rows, columns, fingerprint, spec, pages.copy, notices, origin)
    with suppress(InputError):  # figures that agreed only to the cent may not do so once added
        return reconciled("", whole, _expected([it.origin for it in parts.values()]))
    return whole


def renamed_columns(combined: Snapshot) -> dict[str, str]:
    """Those of its own columns whose usual names the parts' columns have taken."""
    return {it: own for it, own in zip(_OWN_COLUMNS, combined.columns, strict=False) if it != own}


def _unused(name: str, taken: Sequence[str]) -> str:
    while find_column(name, taken) is not None:
        name += " (combined)"
    return name


def _chunks(name: str, part: Snapshot, keys: Sequence[str]) -> Iterator[Chunk]:
    own = {column_key(column): index for index, column in enumerate(part.columns)}
    rows, key, prefix, first = cells_of(part), key_of(part), prefix_of(name), 1
    while some := list(islice(rows, chunk_rows(len(keys)))):
        cells, numbers = list(map(list, zip(*some, strict=True))), range(first, first + len(some))
        ids = list(map(str, numbers)) if key is None else cells[key]
        if len(prefix) + len(longest := max(ids, key=len)) > LONGEST_ID:
            raise InputError(
                f"The id {longest!r} of {name!r} has over {LONGEST_ID} characters once that name "
                "stands before it. Register the population under a shorter name."
            )
        kept: list[Any] = [cells[own[it]] if it in own else [None] * len(ids) for it in keys]
        yield Chunk(numbers, [[prefix + it for it in ids], [name] * len(ids), ids, *kept])
        first += len(some)


def _marks(parts: Mapping[str, Snapshot], column: str) -> set[str]:
    each = chain.from_iterable(it.origin.currencies.items() for it in parts.values())
    return {it for name, marks in each if column_key(name) == column_key(column) for it in marks}


def _origin(parts: Mapping[str, Snapshot], counted: Origin) -> Origin:
    described = [part_from(name, it)._asdict() for name, it in parts.items()]
    source = f"{len(parts):,} populations put together"
    return replace(counted, source=source, options={PARTS: described})


def _expected(origins: Sequence[Origin]) -> Expected:
    """The sums of the figures that every part was reconciled with."""
    counts = [it.reconciled.get("items") for it in origins]
    each = [
        {column_key(name): total for name, total in it.reconciled.get("totals", {}).items()}
        for it in origins
    ]
    shared = (name for name in each[0] if all(name in it for it in each))
    totals = {name: float(sum(Decimal(canonical(it[name])) for it in each)) for name in shared}
    return Expected(sum(filter(None, counts)) if all(counts) else None, totals)
