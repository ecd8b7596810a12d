"""The audits that a person can work on."""

from starlette.responses import Response

from audit_flows.desk.listing.catalogue import open_audits
from audit_flows.desk.visit import Visit

_MOST_LISTED = 100


def work(visit: Visit) -> Response:
    audits = open_audits(visit.desk.store, visit.person, _MOST_LISTED + 1)
    return visit.page(
        "inspecting/work.html", audits=audits[:_MOST_LISTED], more=audits[_MOST_LISTED:]
    )
