"""The columns that say what an item weighs or costs."""

from collections.abc import Iterator

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.table import find_column, listing


def column_named(population: StoredPopulation, column: str) -> str:
    summary = population.summary
    index = find_column(column, summary.columns)
    if index is None:
        raise InputError(
            f"The population {summary.name!r} has no column {column!r}; it has "
            f"{listing(summary.columns)}."
        )
    return summary.columns[index]


def amounts(
    connection: sa.Connection, population: StoredPopulation, column: str
) -> Iterator[float]:
    """Every item's amount, refusing the first that is negative or not a number."""
    name = column_named(population, column)
    for number, row in enumerate(population.scan(connection), 1):
        amount = row.fields[name]
        if type(amount) not in (int, float) or not 0 <= amount < 1e100:
            raise InputError(
                f"The population {population.summary.name!r}, row "
                f"{population.source_row(connection, number)} (item {row.id!r}), column {name!r}: "
                f"{'a blank' if amount is None else repr(amount)} cannot be a weight or a cost. "
                "Make it a number of zero or more, and register the population under a new name."
            )
        yield amount
