"""Finding the column that says which currency each item's amount is in."""

from itertools import islice

from audit_flows.populations.columns import Columns
from audit_flows.populations.listed import LISTED
from audit_flows.tables.currencies import MOST_COLUMNS_TRIED, SAMPLE, currency_index, is_converted


def currency_column(columns: Columns, amounts: str) -> str | None:
    """The column that names the currency of `amounts` in each row, if any does."""
    if columns.kind != LISTED or is_converted(amounts):
        return None
    names = columns.names[:MOST_COLUMNS_TRIED]
    first_cells = [list(islice(columns.cells(name), SAMPLE)) for name in names]
    index = currency_index(names, first_cells, columns.spec["id_column"])
    return None if index is None else names[index]
