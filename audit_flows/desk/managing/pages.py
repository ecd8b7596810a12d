"""The routes."""

from collections.abc import Callable
from functools import partial

from starlette.responses import Response

from audit_flows.desk.managing import downloads, item_changes, items, overview, settings, sheets
from audit_flows.desk.managing.chart import chart_picture
from audit_flows.desk.managing.drawing import draw_round
from audit_flows.desk.managing.hand_counts import count_page, enter_count
from audit_flows.desk.managing.signing import sign
from audit_flows.desk.managing.uploads import MOST_BYTES, upload_sheet
from audit_flows.desk.routing import Page
from audit_flows.desk.visit import Visit

_AUDIT, _ITEM = "/audits/{audit:int}", "/items/{draw:int}"
_OTHER_FIELDS = 2**16  # bytes that are sent with an upload, besides its file

_SHOWN: dict[str, Callable[[Visit], Response]] = {
    "": overview.audit_page,
    **{f"/parts/{name}": partial(overview.audit_part, name) for name in overview.PARTS},
    "/chart.svg": chart_picture,
    "/report.html": downloads.report,
    "/export.jsonl": downloads.export_file,
    "/ledger.csv": downloads.ledger_table,
    "/worksheets": sheets.sheets_page,
    "/worksheet.xlsx": sheets.sheet_file,
    "/worksheet.csv": sheets.sheet_file,
    "/hand-count": count_page,
    "/items": items.find_item,
    _ITEM: items.item_page,
}
_CHANGES = {
    "/worksheets": sheets.take_sheet,
    "/release": sheets.release_hold,
    "/round": draw_round,
    "/hand-count": enter_count,
    "/budget": settings.raise_budget,
    "/instructions": settings.instruct,
    "/title": settings.retitle,
    "/sign-off": sign,
    f"{_ITEM}/correct": item_changes.correct_item,
    f"{_ITEM}/settle": item_changes.settle_item,
    f"{_ITEM}/note": item_changes.note_item,
}

PAGES = [
    *(Page("GET", _AUDIT + path, answer, "manager") for path, answer in _SHOWN.items()),
    *(Page("POST", _AUDIT + path, answer, "manager") for path, answer in _CHANGES.items()),
    Page("POST", f"{_AUDIT}/upload", upload_sheet, "manager", MOST_BYTES + _OTHER_FIELDS),
]
