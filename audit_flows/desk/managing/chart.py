"""The audit's chart, as a picture."""

from functools import partial
from typing import TYPE_CHECKING

from starlette.responses import Response

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.charts import drawn
from audit_flows.desk.managing.by_head import ByHead
from audit_flows.desk.visit import Visit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
_charts = ByHead[bytes]()


def chart_picture(visit: Visit) -> Response:
    with visit.audit.reading() as transaction:
        head = transaction.state.review.unchanged_heads[0]
    return Response(
        _charts.get(visit.audit, head, lambda: drawn(partial(_chart, visit.audit), "svg")),
        media_type="image/svg+xml",
        headers={"Content-Security-Policy": _POLICY},  # matplotlib's colours are inline styles
    )


def _chart(audit: StoredAudit) -> "Figure":
    from audit_flows.reports.evidence import first_chart  # matplotlib is slow to import

    if len(checks := list(audit.result().checks)) > 1:
        return audit.chart()
    return first_chart(audit.histories(*checks, outline=True)[0])
