"""One population's rows within another. Its fingerprint can be made again from them alone."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any

from audit_flows.canonical import canonical
from audit_flows.populations.listed import LISTED, start_fingerprint
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import cells_of, ids_of, key_of
from audit_flows.tables.table import find_column

Layout = dict[str, Any]
"""A table's `columns` and the index of its `id_column`, or a `range`'s start, stop and step."""
Runs = Sequence[tuple[int, int]]
"""First item numbers, each with how many follow one another from there."""

_AT_ONCE = 512


def layout_of(snapshot: Snapshot) -> Layout | None:
    """None if it is of a kind, or is a pool, that only the very same population can hold."""
    if snapshot.kind == Range.kind:
        return {"range": snapshot.spec}
    if snapshot.kind != LISTED or "pool" in snapshot.spec:
        return None
    return {"columns": snapshot.columns, "id_column": snapshot.spec["id_column"]}


def holds(outer: Snapshot, runs: Runs, prefix: str, layout: Layout, fingerprint: str) -> bool:
    """Whether the rows at these places are, id for id and cell for cell, those fingerprinted."""
    if layout_of(outer) is None or max(map(sum, runs)) > outer.size + 1:
        return False
    if "range" in layout:
        inner = Range(**layout["range"])
        same = (inner.snapshot().fingerprint, inner.size) == (fingerprint, sum(n for _, n in runs))
        return same and _holds_range(outer, runs, prefix, inner)
    picked = [find_column(it, outer.columns) for it in layout["columns"]]
    if None in picked:
        return False
    key, outer_key, done = layout["id_column"], key_of(outer), 0
    digest = start_fingerprint(layout["columns"], {"id_column": key})
    rows = at_places(enumerate(cells_of(outer), 1), runs)
    while some := list(islice(rows, _AT_ONCE)):
        own = list(map(itemgetter(1), some))
        ids = [str(n) if outer_key is None else cells[outer_key] for n, cells in some]
        if picked != list(range(len(outer.columns))):
            own = [[cells[it] for it in picked] for cells in own]
        its_ids = range(done + 1, done + len(own) + 1) if key is None else map(itemgetter(key), own)
        if ids != [f"{prefix}{it}" for it in its_ids]:
            return False
        digest.update(f"{canonical(own)[1:-1]},".encode())
        done += len(own)
    return digest.hexdigest() == fingerprint


def at_places(things: Iterable[Any], runs: Runs) -> Iterator[Any]:
    """Only places that are out of order need all the things in memory."""
    if list(runs) != sorted(runs):
        every = list(things)
        for first, length in runs:
            yield from every[first - 1 : first - 1 + length]
        return
    rest, following = iter(things), 1
    for first, length in runs:
        yield from islice(rest, first - following, first - following + length)
        following = first + length


def _holds_range(outer: Snapshot, runs: Runs, prefix: str, inner: Range) -> bool:
    if outer.kind != Range.kind:
        ids = at_places(ids_of(outer), runs)
        return all(it == f"{prefix}{own}" for it, own in zip(ids, inner.ids, strict=True))
    whole, done = Range(**outer.spec).ids, 0
    for first, length in runs:  # by arithmetic, as a range may be too long to go through
        if whole[first - 1 : first - 1 + length] != inner.ids[done : done + length]:
            return False
        done += length
    return not prefix
