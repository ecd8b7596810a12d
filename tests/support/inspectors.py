"""An inspector who reads the desk's pages, and answers as their forms ask."""

from html.parser import HTMLParser

from audit_flows.audit.stored_audit import StoredAudit
from tests.support.desk import Visitor


class Screen(HTMLParser):
    """A page's words, its item's id, and its form for values."""

    def __init__(self, response):
        super().__init__()
        assert response.status_code == 200, response.text
        self.html, self.item, self.action, self.inputs, self._words = (
            response.text,
            None,
            "",
            [],
            [],
        )
        self.feed(response.text)

    @property
    def words(self):
        return " ".join(" ".join(self._words).split())

    @property
    def asked(self):
        return [it["value"] for it in self.inputs if it.get("name") == "asked"]

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.item = attributes.get("data-item", self.item)
        if tag == "form" and "entry" in attributes.get("class", "").split():
            self.action = attributes["action"]
        if tag == "input":
            self.inputs.append(attributes)

    def handle_data(self, data):
        self._words.append(data)


class Inspector(Visitor):
    def __init__(self, link, audit, store=None):
        super().__init__(link)
        self.path, self.screen = f"/audits/{StoredAudit.open(audit, store).id}", None

    @property
    def item(self):
        return self.screen.item

    def start(self, **fields):
        self.screen = Screen(self.post(f"{self.path}/inspect/next", fields))
        return self.item

    def send(self, value=None, screen=None, script=True, **fields):
        """A mapping gives the form's fields; anything else is for its first control."""
        screen = screen or self.screen
        values = {} if value is None else value if isinstance(value, dict) else {"value-1": value}
        return self.post(screen.action, {"asked": screen.asked, **values, **fields}, script=script)

    def answer(self, value=None, **fields):
        self.screen = Screen(self.send(value, **fields))
        return self.item

    def change(self, screen, value, **fields):
        address = screen.action.replace("/inspect/", "/mine/")
        return self.post(address, {"value-1": value, **fields})


def as_typed(value):
    """A true value of the conformance suite, as the first control's fields."""
    if isinstance(value, dict):
        return {f"value-1-{place}": str(it) for place, it in enumerate(value.values(), 1)}
    return {"value-1": value if isinstance(value, list) else str(value)}
