"""The audit's chart, as a picture."""

from starlette.responses import Response

from audit_flows.desk.charts import drawn
from audit_flows.desk.managing.by_head import ByHead
from audit_flows.desk.visit import Visit

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
_charts = ByHead[bytes]()


def chart_picture(visit: Visit) -> Response:
    with visit.audit.reading() as transaction:
        head = transaction.state.review.unchanged_heads[0]
    return Response(
        _charts.get(visit.audit, head, lambda: drawn(visit.audit.chart, "svg")),
        media_type="image/svg+xml",
        headers={"Content-Security-Policy": _POLICY},  # matplotlib's colours are inline styles
    )
