"""The secrets in links, cookies and forms."""

import hmac
import secrets
from datetime import UTC, datetime, timedelta
from hashlib import sha256

from audit_flows.ledger import timestamp
from audit_flows.store.database import Store
from audit_flows.store.people import Person, person_with, save_token

COOKIE_LIFE = timedelta(days=30)


def new_token() -> str:
    return secrets.token_hex(32)


def digest_of(token: str) -> str:
    """A token is 256 random bits, so a quick hash is enough."""
    return sha256(token.encode(errors="replace")).hexdigest()


def link_for(url: str, token: str) -> str:
    return f"{url}/enter/{token}"


def new_cookie(store: Store, person: Person) -> str:
    cookie, expires_at = new_token(), timestamp(datetime.now(UTC) + COOKIE_LIFE)
    with store.writing() as connection:
        save_token(connection, digest_of(cookie), person, "cookie", expires_at)
    return cookie


def signed_in(store: Store, cookie: str) -> Person | None:
    with store.reading() as connection:
        return person_with(connection, digest_of(cookie), "cookie")


def form_token(cookie: str) -> str:
    """Every form sends this back. Another site cannot read the cookie, so cannot work it out."""
    return hmac.new(cookie.encode(errors="replace"), b"form", sha256).hexdigest()
