"""The audit's chart, as a picture."""

import threading

from starlette.responses import Response

from audit_flows.desk.managing.by_head import ByHead
from audit_flows.desk.visit import Visit

MATPLOTLIB = threading.Lock()
"""Pages run in threads, and matplotlib may be used by only one at a time."""

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
_charts = ByHead[bytes]()


def chart_picture(visit: Visit) -> Response:
    from audit_flows.results.chart import rendered  # matplotlib is slow to import

    def drawn() -> bytes:
        with MATPLOTLIB:
            return rendered(visit.audit.chart(), "svg")

    with visit.audit.reading() as transaction:
        head = transaction.state.review.unchanged_heads[0]
    return Response(
        _charts.get(visit.audit, head, drawn),
        media_type="image/svg+xml",
        headers={"Content-Security-Policy": _POLICY},  # matplotlib's colours are inline styles
    )
