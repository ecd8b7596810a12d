"""The rows of a SQL query."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.tables.objects import from_rows
from audit_flows.tables.table import Table
from audit_flows.urls import database_problem, parse_url, public_url


@dataclass(frozen=True)
class SqlQuery:
    """The rows of a query, as a population. They are copied, and the URL is not kept.

    Parameters
    ----------
    url : str
        Any SQLAlchemy URL.
    sql : str
        A SELECT. Give it an ORDER BY: the rows' order fixes the draws.

    Examples
    --------
    >>> from audit_flows import SqlQuery, register_population
    >>> query = SqlQuery("sqlite://", "SELECT 'A1' AS id UNION SELECT 'A2' ORDER BY id")
    >>> register_population("invoices", query).size
    2
    """

    url: str | sa.URL
    sql: str

    def __repr__(self) -> str:
        return f"SqlQuery({public_url(parse_url(self.url))!r}, {self.sql!r})"


def read_query(query: SqlQuery) -> Table:
    url = parse_url(query.url)
    rows = _rows(url, query.sql)
    return from_rows(f"The query on {public_url(url)}", next(rows), rows)


def _rows(url: sa.URL, sql: str) -> Iterator[Sequence[Any]]:
    """The column names, then the rows. Nothing is committed."""
    path = url.database if url.get_backend_name() == "sqlite" and "uri" not in url.query else None
    if path and not Path(path).is_file():  # connecting would create it
        raise InputError(f"The database {path} does not exist; check the path.")
    # Left to itself, psycopg gives bytes for the text of a SQL_ASCII database.
    encoding = {"client_encoding": "utf8"} if url.drivername == "postgresql+psycopg" else {}
    try:
        engine = sa.create_engine(url.set(query={**encoding, **url.query}), poolclass=sa.NullPool)
        with engine.connect() as connection:
            options = {"stream_results": True, "no_parameters": True}
            result = connection.exec_driver_sql(sql, execution_options=options)
            yield list(result.keys())
            yield from result.yield_per(5000)
    except (sa.exc.SQLAlchemyError, ImportError) as error:
        raise InputError(
            f"The query on {public_url(url)} failed: {database_problem(error, url)}. Check the "
            "URL, that its driver is installed, and the SELECT."
        ) from None
