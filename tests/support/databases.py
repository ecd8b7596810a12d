"""Tables on real databases, to be the source of a population."""

import os
import uuid
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from audit_flows import SqlQuery


def server_url(variable, what):
    if not (url := os.environ.get(variable)):
        complain = pytest.fail if os.environ.get("AUDIT_FLOWS_TEST_EVERYTHING") else pytest.skip
        complain(f"{variable} names no {what} server")
    return url


def mariadb_url():
    return server_url("AUDIT_FLOWS_TEST_MARIADB", "MariaDB")


def postgres_url():
    url = sa.make_url(server_url("AUDIT_FLOWS_TEST_POSTGRES", "PostgreSQL"))
    return url.set(drivername="postgresql+psycopg").render_as_string(hide_password=False)


class Database:
    """Has one table, whose name stands for {t} in SQL."""

    def __init__(self, url):
        self.url, self.table = url, f"test_{uuid.uuid4().hex}"
        self.kind = sa.make_url(url).get_backend_name()

    def run(self, sql, rows=None, **options):
        encoding = {"client_encoding": "utf8"} if self.kind == "postgresql" else {}
        engine = sa.create_engine(self.url, poolclass=sa.NullPool, connect_args=encoding, **options)
        with engine.begin() as connection:
            connection.execute(sa.text(sql.format(t=self.table)), rows)

    def fill(self, columns, rows):
        self.run(f"CREATE TABLE {{t}} ({columns})")
        marks = (", ".join(f":c{i}_{j}" for j in range(len(it))) for i, it in enumerate(rows))
        cells = {f"c{i}_{j}": cell for i, row in enumerate(rows) for j, cell in enumerate(row)}
        self.run(f"INSERT INTO {{t}} VALUES ({'), ('.join(marks)})", cells)

    def query(self, sql="SELECT * FROM {t}"):
        return SqlQuery(self.url, sql.format(t=self.table))


@contextmanager
def database_of(kind, folder):
    urls = {"postgresql": postgres_url, "mysql": mariadb_url}
    database = Database(urls[kind]() if kind in urls else f"{kind}:///{folder}/source.{kind}")
    try:
        yield database
    finally:
        database.run("DROP TABLE IF EXISTS {t}")
