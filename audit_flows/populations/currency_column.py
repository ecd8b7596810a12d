"""What a population shows of the currency that each item's amount is in."""

from itertools import islice

from audit_flows.errors import InputError
from audit_flows.populations.columns import Columns, column_named
from audit_flows.populations.listed import LISTED
from audit_flows.tables.currencies import MOST_COLUMNS_TRIED, SAMPLE, currency_index, is_converted
from audit_flows.tables.table import listing


def marked_currency(columns: Columns, amounts: str) -> list[str]:
    """The one currency, if any, that a column's own cells show. A mixture is refused."""
    name = column_named(columns.population, columns.names, amounts)
    marked = columns.origin.currencies.get(name, []) if columns.origin else []
    if len(marked) > 1:
        raise InputError(
            f"The column {name!r} mixes the currencies {listing(marked, 8)}, which cannot be added "
            "up. Convert it to one currency, or register each currency's rows apart."
        )
    return marked


def currency_column(columns: Columns, amounts: str) -> str | None:
    """The column that names the currency of `amounts` in each row, if any does."""
    if columns.kind != LISTED or is_converted(amounts):
        return None
    names = columns.names[:MOST_COLUMNS_TRIED]
    first_cells = [list(islice(columns.cells(name), SAMPLE)) for name in names]
    index = currency_index(names, first_cells, columns.spec["id_column"])
    return None if index is None else names[index]
