"""The rows of a SQL query."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from types import NoneType
from typing import Any
from urllib.parse import unquote, urlsplit

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.objects import from_rows
from audit_flows.tables.table import Table, listing
from audit_flows.urls import database_problem, parse_url, public_url

_MYSQL_TIMESTAMP, _MYSQL_BIT = 7, 16  # the types' codes in MySQL's protocol
_NO_FILE = re.compile(r":memory:|\w{2,}:")  # such as md: or s3:, and not a drive's letter
_PLAIN = frozenset((str, int, float, bool, Decimal, date, NoneType))


@dataclass(frozen=True)
class SqlQuery:
    """The rows of a query, as a population. They are copied, and the URL is not kept.

    Parameters
    ----------
    url : str
        Any SQLAlchemy URL.
    sql : str
        A SELECT. Give it an ORDER BY: the rows' order fixes the draws. If the database picks a
        pool (see `keep`), only a query with a LIMIT needs one.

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
    notices: list[str] = []
    rows = _rows(url, query.sql, notices)
    table = from_rows(query_name(url), next(rows), rows)
    table.notices += notices
    return table


def query_name(url: sa.URL) -> str:
    return f"The query on {public_url(url)}"


@contextmanager
def connected(url: sa.URL) -> Iterator[sa.Connection]:
    """Nothing is committed, and a failure becomes an InputError."""
    _check_exists(url)
    # Left to itself, psycopg gives bytes for the text of a SQL_ASCII database.
    encoding = {"client_encoding": "utf8"} if url.drivername == "postgresql+psycopg" else {}
    try:
        engine = sa.create_engine(url.set(query={**encoding, **url.query}), poolclass=sa.NullPool)
        with engine.connect() as connection:
            yield connection
    except (sa.exc.SQLAlchemyError, ImportError, NotImplementedError, RecursionError) as error:
        raise InputError(
            f"{query_name(url)} failed: {database_problem(error, url)}. Check the URL, that its "
            "driver is installed, and the SELECT."
        ) from None


def rows_in(result: sa.CursorResult[Any], notices: list[str]) -> Iterator[Sequence[Any]]:
    names, bits = list(result.keys()), _mysql_columns(result, _MYSQL_BIT)
    if zoned := [names[index] for index in _mysql_columns(result, _MYSQL_TIMESTAMP)]:
        notices.append(
            f"The times in {listing(zoned, 5)} are in the database session's time zone, so "
            "another zone would give another fingerprint."
        )
    parts = result.yield_per(5000).partitions()
    return chain.from_iterable(it if by_earlier_rules() else _settled(it, bits) for it in parts)


def _rows(url: sa.URL, sql: str, notices: list[str]) -> Iterator[Sequence[Any]]:
    """The column names, then the rows."""
    with connected(url) as connection:
        options = {"stream_results": True, "no_parameters": True}
        result = connection.exec_driver_sql(sql, execution_options=options)
        names, rows = list(result.keys()), rows_in(result, notices)
        yield names
        yield from rows


def _check_exists(url: sa.URL) -> None:
    """Connecting to a database that lives in a file would create it."""
    path = url.database
    if url.get_backend_name() not in ("sqlite", "duckdb") or not path:
        return
    if "uri" in url.query and path.startswith("file:") and "mode" not in url.query:
        path = unquote(urlsplit(path).path)
    if not _NO_FILE.match(path) and not Path(path).expanduser().is_file():
        raise InputError(f"The database {path} does not exist; check the path.")


def _mysql_columns(result: sa.CursorResult[Any], kind: int) -> list[int]:
    if result.dialect.name not in ("mysql", "mariadb"):
        return []
    described = result.cursor.description or ()
    return [index for index, column in enumerate(described) if column[1] == kind]


def _settled(rows: Sequence[Sequence[Any]], bits: list[int]) -> Iterator[Sequence[Any]]:
    """The rows, in a form that depends neither on the driver nor on the session's time zone."""
    columns: list[Iterable[Any]] = []
    for index, cells in enumerate(zip(*rows, strict=True)):
        if index in bits:
            columns.append([int.from_bytes(it) if isinstance(it, bytes) else it for it in cells])
        else:
            columns.append(cells if _PLAIN.issuperset(map(type, cells)) else map(_in_utc, cells))
    return zip(*columns, strict=True)


def _in_utc(cell: Any) -> Any:
    """Setting the session's zone instead would change which rows a WHERE on a date selects."""
    if isinstance(cell, datetime) and cell.tzinfo:
        with suppress(OverflowError):  # the last hours of 9999
            return cell.astimezone(UTC)
    if isinstance(cell, dict):
        return {key: _in_utc(value) for key, value in cell.items()}
    if isinstance(cell, list):
        return list(map(_in_utc, cell))
    if type(cell).__name__ == "Range" and isinstance(cell.lower or cell.upper, datetime):
        return type(cell)(_in_utc(cell.lower), _in_utc(cell.upper), cell.bounds)
    return type(cell)(map(_in_utc, cell)) if type(cell).__name__ == "Multirange" else cell
