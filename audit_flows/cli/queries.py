"""`--query`, for the commands that read a population from a database."""

import re
from typing import Annotated

from typer import Option

from audit_flows.cli.options import Given
from audit_flows.errors import InputError, flag_for
from audit_flows.tables.queries import SqlQuery

Query = Annotated[
    str | None,
    Option(metavar="SELECT", help="Read the rows of this query, from a database given by its URL."),
]
_DATABASE = re.compile(r"(postgres(ql)?|mysql|mariadb|sqlite|duckdb|mssql|oracle)(\+\w+)?://")


def query_of(source: str, sql: str | None, file_options: Given) -> SqlQuery | None:
    """None if the source is no database."""
    if sql is None:
        if _DATABASE.match(source):
            raise InputError("That is a database's URL; give the SELECT to run as --query.")
        return None
    if given := [flag_for(name) for name, value in file_options.items() if value]:
        raise InputError(f"--query reads a database, and not a file; leave out {', '.join(given)}.")
    return SqlQuery(source, sql)
