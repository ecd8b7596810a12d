"""Having a database rank a query's rows by the hash of their ids, and send only the lowest."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, NamedTuple, NoReturn
from uuid import UUID

import sqlalchemy as sa

from audit_flows.errors import InputError
from audit_flows.tables.cells import LONGEST_ID, id_text, plain
from audit_flows.tables.objects import from_rows
from audit_flows.tables.queries import SqlQuery, connected, query_name, rows_in
from audit_flows.tables.table import Table, find_column, listing
from audit_flows.urls import parse_url


class _Dialect(NamedTuple):
    """Pieces of SQL. The prefix and the bound go in as hexadecimal, so a seed never becomes SQL."""

    text: str
    hex_text: str
    """The text of an id that is bytes."""
    exact: str
    """Makes a text compare exactly, whatever its collation."""
    rank: str
    bound: str
    length: str = "LENGTH"
    quote: str = '"'
    isolation: str | None = "REPEATABLE READ"
    """What makes several statements see the same rows."""


_MYSQL = _Dialect(
    "TRIM(CONVERT({} USING utf8mb4))",
    "CONVERT(LOWER(HEX({})) USING utf8mb4)",
    "CAST({} AS BINARY)",
    "UNHEX(SHA2(CONCAT(X'{prefix}', {exact}), 256))",
    "X'{}'",
    length="CHAR_LENGTH",
    quote="`",
)
_DIALECTS = {
    "postgresql": _Dialect(
        "TRIM(CAST({} AS text))",
        "encode({}, 'hex')",
        '{} COLLATE "C"',
        "sha256(decode('{prefix}', 'hex') || convert_to({exact}, 'UTF8'))",
        "decode('{}', 'hex')",
    ),
    "duckdb": _Dialect(
        "TRIM(CAST({} AS VARCHAR))",
        "lower(hex({}))",
        "encode({})",
        "sha256(decode(from_hex('{prefix}') || {exact}))",
        "'{}'",
        isolation=None,
    ),
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
}


def can_rank(query: SqlQuery) -> bool:
    return parse_url(query.url).get_backend_name() in _DIALECTS


@contextmanager
def ranked_query(query: SqlQuery, id_column: str | None) -> Iterator["RankedQuery"]:
    url = parse_url(query.url)
    with connected(url) as connection:
        dialect = _DIALECTS[url.get_backend_name()]
        if dialect.isolation:
            connection.execution_options(isolation_level=dialect.isolation)
        yield RankedQuery(connection, dialect, query.sql, id_column)


class RankedQuery:
    """The query is run several times in one transaction, which is never committed."""

    def __init__(
        self, connection: sa.Connection, dialect: _Dialect, sql: str, id_column: str | None
    ) -> None:
        self._connection, self._dialect = connection, dialect
        self._name = query_name(connection.engine.url)
        # On lines of its own, in case it ends in a comment.
        self._rows = f"(\n{sql.strip().rstrip(';')}\n) AS source"
        self.notices: list[str] = []
        self.size = 0
        first = self._run(f"SELECT * FROM {self._rows} LIMIT 1")
        self._columns, example = list(first.keys()), first.first()
        if example is None:
            return
        self._key = self._id_index(id_column)
        self._id, cell = self._quoted(self._key), example[self._key]
        is_bytes = isinstance(cell, bytes | memoryview)
        text = (dialect.hex_text if is_bytes else dialect.text).format(self._id)
        self._text = dialect.exact.format(text)
        self._usable = (
            f"CASE WHEN {dialect.length}({text}) BETWEEN 1 AND {LONGEST_ID} THEN {self._text} END"
        )
        # Whole numbers are quicker to tell apart than their texts, and come to the same.
        ids = self._id if isinstance(cell, int | UUID) else self._usable
        counting = f"SELECT COUNT(*) AS size, COUNT(DISTINCT {ids}) AS ids FROM {self._rows}"
        counts = self._run(counting).one()
        self.size = int(counts.size)
        if counts.ids != self.size:
            self._refuse_ids()

    def lowest(self, rows: int, prefix: bytes) -> Table:
        """The rows whose ids, after the prefix, have the lowest SHA-256."""
        rank = self._dialect.rank.format(prefix=prefix.hex(), exact=self._text)
        # Sorting only those under a bound spares a sort on disk. Too few pass once in 10^14.
        share = (rows + 8 * math.sqrt(rows) + 64) / self.size
        bound = self._dialect.bound.format(f"{math.ceil(share * 2**64):016x}")
        where = f"WHERE {rank} < {bound}" if share < 0.5 else ""
        result = self._run(
            f"SELECT source.*, {self._text} AS audit_flows_id FROM {self._rows} {where} "
            f"ORDER BY {rank} LIMIT {rows:d}"
        )
        found = list(rows_in(result, self.notices))
        # Files and MyISAM tables can change within a transaction.
        size = self._run(f"SELECT COUNT(*) FROM {self._rows}").scalar()
        if size != self.size or len(found) < rows:
            raise InputError(
                f"{self._name} gave other rows when it was run again, so no pool can be picked. "
                "Select rows that hold still, such as those up to a time, with no random sample."
            )
        self._compare_texts(found)
        return from_rows(self._name, self._columns, (row[:-1] for row in found), rows)

    def addends(self, column: int) -> Iterator[Any]:
        """The longest cell, which shows what the column holds, then the sum of all the others."""
        cell = self._quoted(column)
        text = self._dialect.text.format(cell)
        longest = f"WHERE {cell} IS NOT NULL ORDER BY LENGTH({text}) DESC LIMIT 1"
        example = plain(self._run(f"SELECT {cell} FROM {self._rows} {longest}").scalar())
        yield example
        if type(example) in (int, float):  # added as written, since floats would round the sum
            total = self._run(f"SELECT SUM(CAST({text} AS DECIMAL(38, 18))) FROM {self._rows}")
            yield Decimal(total.scalar_one()) - Decimal(str(example))

    def _id_index(self, id_column: str | None) -> int:
        index = find_column(id_column or "id", self._columns)
        if index is None:
            raise InputError(
                f"{self._name} has no column {id_column or 'id'!r}; it has "
                f"{listing(self._columns)}. The database picks a pool by its ids, so give the "
                "column that names each row as id_column (--id-column)."
            )
        return index

    def _refuse_ids(self) -> NoReturn:
        """Rows that share an id would be in the pool or out of it together, so it could mislead."""
        text = self._usable
        groups = f"SELECT {text} AS id, COUNT(*) AS times FROM {self._rows} GROUP BY {text}"
        worst = self._run(
            f"SELECT id, times FROM ({groups}) AS ids WHERE times > 1 OR id IS NULL "
            "ORDER BY times DESC LIMIT 1"
        ).first()
        found, times = (worst.id, worst.times) if worst else (None, 0)
        problem = f"no id, or one of over {LONGEST_ID} characters"
        if found is not None:
            problem = f"the duplicate id {_decoded(found)!r}"
        raise InputError(
            f"{self._name}, column {self._columns[self._key]!r}: {times:,} "
            f"{'row has' if times == 1 else 'rows have'} {problem}. Give each row an id of its "
            "own, or name another column as id_column (--id-column)."
        )

    def _compare_texts(self, rows: Sequence[Sequence[Any]]) -> None:
        for row in rows:
            if (theirs := _decoded(row[-1])) != (ours := id_text(plain(row[self._key]))):
                self.notices.append(
                    f"The database writes the id {ours!r} as {theirs!r}, so this pool can be "
                    "verified against the database, but not against a file of its rows."
                )
                return

    def _quoted(self, column: int) -> str:
        quote = self._dialect.quote
        return f"source.{quote}{self._columns[column].replace(quote, 2 * quote)}{quote}"

    def _run(self, sql: str) -> sa.CursorResult[Any]:
        """Not streamed: PostgreSQL gives a query with a cursor no parallel workers."""
        return self._connection.exec_driver_sql(sql, execution_options={"no_parameters": True})


def _decoded(text: str | bytes) -> str:
    return text if isinstance(text, str) else bytes(text).decode(errors="replace")
