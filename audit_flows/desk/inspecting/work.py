"""The audits that a person can work on."""

from starlette.responses import Response

from audit_flows.audit.listing import summaries
from audit_flows.desk.access.people import may_use
from audit_flows.desk.visit import Visit


def work(visit: Visit) -> Response:
    rows = summaries(visit.desk.store)
    own = [(row.id, row.name, it.outcome) for row, it in rows if may_use(visit.person, row.name)]
    audits = [(audit_id, name) for audit_id, name, outcome in own if outcome.startswith("open")]
    return visit.page("inspecting/work.html", audits=audits)
