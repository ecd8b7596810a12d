"""From whatever a user registers to a snapshot."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from os import PathLike

from audit_flows.errors import InputError
from audit_flows.populations.combinatorial import Combinations, Permutations
from audit_flows.populations.listed import LISTED, listed_row, listed_snapshot
from audit_flows.populations.manifest import Cards, Manifest, manifest_snapshot
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Computed, Row, Snapshot
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.tables.files import read_file
from audit_flows.tables.frames import from_frame
from audit_flows.tables.objects import from_objects
from audit_flows.tables.queries import SqlQuery, read_query
from audit_flows.tables.table import Table, TableFile, find_column

COMPUTED: dict[str, type[Computed]] = {
    population.kind: population for population in (Range, Cards, Permutations, Combinations)
}


def take_snapshot(
    source: object, id_column: str | None = None, progress: Progress = no_progress
) -> AbstractContextManager[Snapshot]:
    if isinstance(source, range):
        source = Range(source.start, source.stop, source.step)
    if not isinstance(source, Computed | Manifest):
        return listed_snapshot(_table(source, id_column), id_column, progress)
    if id_column is not None:
        raise InputError("This kind of population makes its own ids; leave out the id column.")
    if isinstance(source, Manifest):
        return nullcontext(manifest_snapshot(source, progress))
    return nullcontext(source.snapshot())


def _table(source: object, id_column: str | None) -> Table:
    if isinstance(source, str | PathLike | TableFile):
        return read_file(source, lambda row: find_column(id_column or "id", row) is not None)
    if isinstance(source, SqlQuery):
        return read_query(source)
    if frame := from_frame(source):
        return frame
    if isinstance(source, Set):  # its order changes from run to run, and would change the draws
        source = sorted(source, key=str)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return from_objects("The source", source)
    raise InputError(
        f"A {type(source).__name__} cannot be a population; give a path, a DataFrame, range(n), "
        "or an iterable of ids or of mappings."
    )


def rows_of(snapshot: Snapshot, only: Collection[int] | None = None) -> Iterator[tuple[int, Row]]:
    """A snapshot's items with their numbers: all of them, or those with these numbers."""
    if snapshot.kind != LISTED:
        computed = COMPUTED[snapshot.kind].from_spec(snapshot.spec)
        numbers = range(1, snapshot.size + 1) if only is None else only
        yield from ((number, computed.row(number)) for number in numbers)
        return
    rows = chain.from_iterable(json.loads(page.rows) for page in snapshot.pages())
    for number, cells in enumerate(rows, 1):
        if only is None or number in only:
            yield number, listed_row(snapshot.columns, snapshot.spec, number, cells)
