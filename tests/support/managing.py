"""A manager's pages as a browser without our script would read and send them."""

import csv
import html
import io
import re
from html.parser import HTMLParser

from audit_flows.audit.readings import enter, set_inspection
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.store.holds import Holds


def stored(name="audit"):
    return StoredAudit.open(name)


def home(name="audit"):
    return f"/audits/{stored(name).id}"


def words(response):
    assert response.status_code == 200, response.text
    return " ".join(html.unescape(re.sub("<[^>]+>", "", response.text)).split())


def problems(response):
    assert response.status_code in (409, 413, 422), response.text
    return response.json()["problems"]


class _Forms(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self._area = {}, None

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._fields = self.forms[given["action"]] = {}
        elif tag == "textarea":
            self._area = given["name"]
        elif tag == "input" and (given["type"] not in ("radio", "checkbox") or "checked" in given):
            self._fields[given["name"]] = given.get("value", "")

    def handle_data(self, data):
        if self._area:
            self._fields[self._area], self._area = data.removeprefix("\n"), None


def forms_in(page):
    """Each form's fields as the page fills them in, by its address."""
    parser = _Forms()
    parser.feed(page.text)
    return parser.forms


def send(visitor, page, ending, typed=()):
    [(action, fields)] = [it for it in forms_in(page).items() if it[0].endswith(ending)]
    return visitor.post(action, fields | dict(typed))


def rows_in(download):
    assert download.status_code == 200, download.text
    return list(csv.DictReader(io.StringIO(download.content.decode("utf-8-sig"))))


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue().encode()


def upload(visitor, content, name="filled.csv", **fields):
    return visitor.post(f"{home()}/upload", fields, files={"file": (name, content)})


def enter_as(who, item, value):
    with stored().writing() as transaction:
        enter(transaction, item.id, value if isinstance(value, dict) else {"value": value}, who)


def read_all_twice():
    with stored().writing() as transaction:
        set_inspection(transaction, "Manager", second_share=1)


def with_holds(use):
    audit = stored()
    with audit.locked() as transaction:
        return use(Holds(transaction.ledger.connection, audit.id))


def entries(kind):
    with stored().reading() as transaction:
        return list(transaction.ledger.entries(kind))
