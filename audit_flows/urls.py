"""Database URLs, and keeping their passwords out of whatever is shown or stored."""

import re
from urllib.parse import quote

import sqlalchemy as sa

from audit_flows.errors import InputError

_SECRET_OPTION = re.compile(r"pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)


def parse_url(text: str | sa.URL) -> sa.URL:
    """`postgresql://` and `postgres://` work as typed, with the driver that we install."""
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or "@" in (url.host or ""):
        raise InputError(
            "The database URL cannot be read; write it like postgresql://user:password@host/name, "
            "with any @ or / in the password as %40 or %2F."
        )
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    return url


def public_url(url: sa.URL) -> str:
    secret = [option for option in url.query if _SECRET_OPTION.search(option)]
    shown = url.difference_update_query(secret).set(drivername=url.get_backend_name())
    return shown.render_as_string(hide_password=True)


def database_problem(error: Exception, url: sa.URL) -> str:
    """The driver's own words, on one line and without the password."""
    text = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
    options = [value for name, value in url.query.items() if _SECRET_OPTION.search(name)]
    for secret in filter(None, (url.password, *options)):
        text = text.replace(str(secret), "***").replace(quote(str(secret), safe=""), "***")
    return text.rstrip(".")
