"""One request, as a page's function sees it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.access.people import may_use
from audit_flows.desk.access.tokens import digest_of, form_token
from audit_flows.desk.desk import Desk
from audit_flows.desk.problems import not_found
from audit_flows.figures.formatting import count
from audit_flows.store.ledgers import audit_name
from audit_flows.store.people import Person

_LARGEST_ID = 2**31 - 1
_templates = Environment(
    loader=PackageLoader("audit_flows.desk", "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters["count"] = count


@dataclass
class Visit:
    desk: Desk
    request: Request
    form: FormData = field(default_factory=FormData)
    signed_in: Person | None = None

    @property
    def person(self) -> Person:
        assert self.signed_in, "only a page that is open to anyone has no person"
        return self.signed_in

    @property
    def cookie(self) -> str:
        return self.request.cookies.get(self.desk.cookie_name, "")

    @cached_property
    def audit(self) -> StoredAudit:
        """The audit in the address, if this person may use it."""
        name = audit_name(self.desk.store, audit_id := self.number("audit"))
        if name is None or not may_use(self.person, name):
            raise not_found()
        return self.desk.audit(audit_id, name)

    def number(self, name: str) -> int:
        """A number in the address."""
        if not 0 < (number := int(self.request.path_params[name])) <= _LARGEST_ID:
            raise not_found()
        return number

    def query_number(self, name: str) -> int:
        """A whole number after the address's "?", or 0 if there is none."""
        return whole_number(self.request.query_params.get(name, ""))

    def text(self, name: str) -> str:
        """A field of the form, or "" if it was not sent."""
        return next(iter(self.texts(name)), "")

    def texts(self, name: str) -> list[str]:
        sent = (it for it in self.form.getlist(name) if isinstance(it, str))
        return [text.replace("\r\n", "\n") for text in sent]

    def upload(self, name: str) -> UploadFile | None:
        sent = self.form.get(name)
        return sent if isinstance(sent, UploadFile) and sent.filename else None

    def page(self, template: str, status: int = 200, **shown: Any) -> Response:
        messages = self.desk.messages.pop(digest_of(self.cookie), []) if self.signed_in else []
        shared = {
            "person": self.signed_in,
            "form_token": form_token(self.cookie),
            "messages": messages,
            "here": self.request.url.path,
        }
        return HTMLResponse(_templates.get_template(template).render(shared | shown), status)

    def go(self, path: str, *messages: str) -> Response:
        """After a change: lead on to a page, which begins with these messages."""
        if messages:
            self.desk.messages[digest_of(self.cookie)] = list(messages)
        return RedirectResponse(path, 303)


def whole_number(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else 0
