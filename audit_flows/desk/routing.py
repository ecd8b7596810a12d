"""What every route does: read the form, check the person, the role and the audit, and answer."""

import hmac
import logging
from collections.abc import Callable
from typing import Literal, NamedTuple

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import Message

from audit_flows.desk.access.tokens import form_token, signed_in
from audit_flows.desk.desk import Desk
from audit_flows.desk.problems import RefusalError, in_plain_words, not_found
from audit_flows.desk.visit import Visit
from audit_flows.errors import AuditError, StoreError

FORM_TOKEN = "form_token"
_MOST_FIELDS = 10_000
_NOT_SIGNED_IN = (
    "You are not signed in, or your link has been replaced or revoked. Open the link that you were "
    "given, or ask a manager for a new one."
)
_STORE_LOST = "The desk cannot reach its store. Try again in a moment; if it lasts, tell a manager."
_STALE_FORM = "This page is from before you last signed in. Copy what you typed, and load it again."


class Page(NamedTuple):
    method: Literal["GET", "POST"]
    path: str
    """With `{audit:int}` in it, the person must be one who may use that audit."""
    answer: Callable[[Visit], Response]
    role: Literal["anyone", "inspector", "manager"]
    """The least that is needed. A manager may inspect."""
    most_bytes: int = 2**20


def route_for(desk: Desk, page: Page) -> Route:
    async def endpoint(request: Request) -> Response:
        visit = Visit(desk, request)
        try:
            if page.method == "POST" and visit.cookie:  # first, so that a refusal can give it back
                visit.form = await _form(request, page.most_bytes)
            return await run_in_threadpool(_answer, page, visit)
        except RefusalError as refusal:
            return refused(visit, refusal)
        finally:
            await visit.form.close()

    return Route(page.path, endpoint, methods=[page.method])


def refused(visit: Visit, refusal: RefusalError) -> Response:
    """Our script puts each problem beside its field. Without it, a page gives the form back."""
    if "x-desk-script" in visit.request.headers:
        return JSONResponse({"problems": refusal.problems, "fill": refusal.fill}, refusal.status)
    sent = [(k, it) for k, it in visit.form.multi_items() if isinstance(it, str)]
    typed = [(k, it) for k, it in sent if k != FORM_TOKEN and k not in refusal.fill]
    # A form that another site made must not come back with a token that would let it through.
    ours = _has_form_token(visit) and refusal.status in (422, 503)
    return visit.page(
        "refused.html", refusal.status, refusal=refusal, typed=typed if ours else [], again=ours
    )


def _answer(page: Page, visit: Visit) -> Response:
    try:
        if page.role != "anyone":
            _check_access(page, visit)
        return page.answer(visit)
    except StoreError as error:
        logging.getLogger(__name__).error("%s", error)
        raise RefusalError(_STORE_LOST, 503) from None
    except AuditError as error:
        raise RefusalError(in_plain_words(error)) from None


def _check_access(page: Page, visit: Visit) -> None:
    visit.desk.require_store()
    visit.signed_in = signed_in(visit.desk.store, visit.cookie) if visit.cookie else None
    if visit.signed_in is None:
        raise RefusalError(_NOT_SIGNED_IN, 401)
    if page.role == "manager" and visit.person.role != "manager":
        raise RefusalError("This page is for managers.", 403)
    if page.method == "POST" and not _has_form_token(visit):
        raise RefusalError(_STALE_FORM, 403)
    if "audit" in visit.request.path_params and not visit.audit:
        raise not_found()


def _has_form_token(visit: Visit) -> bool:
    sent = visit.text(FORM_TOKEN).encode(errors="replace")
    return hmac.compare_digest(sent, form_token(visit.cookie).encode())


async def _form(request: Request, most_bytes: int) -> FormData:
    received = 0

    async def within_limit() -> Message:
        nonlocal received
        message = await request.receive()
        if (received := received + len(message.get("body", b""))) > most_bytes:
            raise RefusalError(f"That is more than the limit of {most_bytes / 2**20:g} MB.", 413)
        return message

    try:
        return await Request(request.scope, within_limit).form(max_files=1, max_fields=_MOST_FIELDS)
    except (HTTPException, ClientDisconnect, ValueError):
        raise RefusalError("The form did not arrive whole; send it again.", 400) from None
