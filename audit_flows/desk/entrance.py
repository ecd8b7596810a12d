"""Signing in and out, the front page, and the files that every page loads."""

import re
from pathlib import Path

from starlette.responses import FileResponse, Response

from audit_flows import reports
from audit_flows.desk.access.tokens import COOKIE_LIFE, digest_of, new_cookie
from audit_flows.desk.problems import RefusalError, not_found
from audit_flows.desk.routing import Page
from audit_flows.desk.visit import Visit
from audit_flows.store.holds import release_all
from audit_flows.store.people import find_person, forget_token, person_with

_FILES = {it.name: it for it in Path(__file__).with_name("static").iterdir()}
_FILES["style.css"] = Path(reports.__file__).with_name("style.css")
_OWN_PATH = re.compile("(/[a-z0-9]+)+")
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def enter(visit: Visit) -> Response:
    """Exchange a link's token for a cookie, and leave the address that holds the token."""
    desk, digest = visit.desk, digest_of(visit.request.path_params["token"])
    desk.require_store()
    with desk.store.reading() as connection:
        person = desk.operators.get(digest)
        if person is None or person != find_person(connection, person.name):  # revoked or replaced
            person = person_with(connection, digest, "link")
    if person is None:
        raise RefusalError(
            "This link is incomplete, or has been replaced or revoked. Ask a manager for a new "
            "one. The link that the desk prints when it starts lasts only until it stops.",
            401,
        )
    onward = visit.request.query_params.get("to", "")
    response = visit.go(onward if _OWN_PATH.fullmatch(onward) else "/")
    response.set_cookie(
        desk.cookie_name,
        new_cookie(desk.store, person),
        max_age=int(COOKIE_LIFE.total_seconds()),
        secure=desk.url.startswith("https:"),
        httponly=True,
        samesite="lax",  # so that a link in a mail, or in Prefect's UI, arrives signed in
    )
    return response


def leave(visit: Visit) -> Response:
    with visit.desk.store.writing() as connection:
        forget_token(connection, digest_of(visit.cookie))
        release_all(connection, visit.person.key, sheets_too=False)
    response = visit.go("/left")
    response.delete_cookie(visit.desk.cookie_name)
    return response


def left(visit: Visit) -> Response:
    return visit.page("left.html")


def front(visit: Visit) -> Response:
    return visit.go("/audits" if visit.person.role == "manager" else "/work")


def static_file(visit: Visit) -> Response:
    if (path := _FILES.get(visit.request.path_params["name"])) is None:
        raise not_found()
    return FileResponse(path, media_type=_TYPES[path.suffix], headers={"Cache-Control": "no-cache"})


PAGES = [
    Page("GET", "/enter/{token}", enter, "anyone"),
    Page("GET", "/left", left, "anyone"),
    Page("GET", "/static/{name}", static_file, "anyone"),
    Page("GET", "/", front, "inspector"),
    Page("POST", "/leave", leave, "inspector"),
]
