"""Registering a population."""

from os import PathLike

from audit_flows.plan import check_name
from audit_flows.populations.sources import take_snapshot
from audit_flows.store.database import Store
from audit_flows.store.populations import Population, save_population
from audit_flows.tables.contents import Progress, no_progress

StoreLike = str | PathLike[str] | None


def register_population(
    name: str, source: object, *, id_column: str | None = None, store: StoreLike = None
) -> Population:
    """Take a frozen snapshot of `source`. The same content under the same name is a no-op.

    `source` is a path or `TableFile`, a pandas or Polars frame, an iterable of ids or of mappings,
    `range(n)`, or a `Manifest`, `SqlQuery`, `Permutations` or `Combinations`. Without `id_column`,
    ids come from a column named "id" if there is one, and else are numbers from 1.
    """
    return register(Store(store), name, source, id_column)


def register(
    store: Store, name: str, source: object, id_column: str | None, progress: Progress = no_progress
) -> Population:
    check_name(name)
    with take_snapshot(source, id_column, progress) as snapshot:
        return save_population(store, name, snapshot)
