"""Where a store is."""

import os
import re
from pathlib import Path, PurePath

import sqlalchemy as sa
from platformdirs import user_data_path

from audit_flows.errors import InputError
from audit_flows.urls import parse_url

STORE_VARIABLE = "AUDIT_FLOWS_STORE"
StoreLike = str | os.PathLike[str] | None


def store_url(location: StoreLike) -> sa.URL:
    text = os.fspath(location or os.environ.get(STORE_VARIABLE) or _default_path())
    if "://" not in text:
        return _sqlite(text)
    url = parse_url(text)
    if url.get_backend_name() == "sqlite":
        return _sqlite(url.database or ":memory:")
    if url.get_backend_name() != "postgresql":
        raise InputError(
            f"A store cannot be {url.get_backend_name()}; give a path or a postgresql:// URL."
        )
    return url.set(drivername="postgresql+psycopg")


def _default_path() -> Path:
    return user_data_path("audit-flows", appauthor=False) / "store.db"


def _sqlite(path: str) -> sa.URL:
    if path == ":memory:":
        raise InputError("A store must outlive its process; give the path of a file.")
    return sa.URL.create("sqlite", database=local_path(Path(path).expanduser().resolve()))


def local_path(resolved: PurePath) -> str:
    """The path as SQLite can open it. On Windows, a mapped drive resolves to its share."""
    if re.fullmatch(r"\\\\[?.]\\[A-Za-z]:", resolved.drive):  # a local disk, in the long form
        return str(resolved)[4:]
    if resolved.drive.startswith("\\\\"):
        raise InputError(
            f"The store {resolved} is on a network share, where SQLite cannot keep it safe. Give a "
            "path on a local disk or, to share a store, a postgresql:// URL."
        )
    return str(resolved)
