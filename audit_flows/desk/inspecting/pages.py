"""The routes."""

from audit_flows.desk.inspecting import my_items, saving, showing, work
from audit_flows.desk.routing import Page

_AUDIT = "/audits/{audit:int}"
_ITEM = f"{_AUDIT}/inspect/{{draw:int}}"

PAGES = [
    Page("GET", "/work", work.work, "inspector"),
    Page("GET", f"{_AUDIT}/inspect", showing.inspect, "inspector"),
    Page("POST", f"{_AUDIT}/inspect/next", saving.take_next, "inspector"),
    Page("POST", f"{_AUDIT}/inspect/stop", saving.stop, "inspector"),
    Page("POST", _ITEM, saving.save, "inspector"),
    Page("POST", f"{_ITEM}/echo", showing.echo, "inspector"),
    Page("GET", f"{_ITEM}/picture", showing.picture, "inspector"),
    Page("GET", f"{_AUDIT}/mine", my_items.my_items, "inspector"),
    Page("GET", f"{_AUDIT}/mine/{{draw:int}}", my_items.my_item, "inspector"),
    Page("POST", f"{_AUDIT}/mine/{{draw:int}}", my_items.change, "inspector"),
]
