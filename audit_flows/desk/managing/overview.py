"""The audit's page, and the parts of it that are loaded apart or renew themselves."""

from starlette.responses import Response

from audit_flows.audit.entered_counts import takers
from audit_flows.desk.managing.common import digest
from audit_flows.desk.managing.settings import budget_words, inspection_digest, share_words
from audit_flows.desk.managing.view import viewing
from audit_flows.desk.visit import Visit

PARTS = (
    *("verdict", "repeats", "needs", "evidence", "progress", "expected", "exceptions"),
    *("left_out", "people"),
)
_USUAL_LABELS = ("Client", "Period", "Currency")


def audit_page(visit: Visit) -> Response:
    with viewing(visit) as view:
        state, title = view.state, view.state.review.title
        empty_lines = [[label, ""] for label in (("", "") if title else (*_USUAL_LABELS, ""))]
        return view.page(
            "audit",
            whole="whole" in visit.request.query_params,  # for a browser without our script
            budgets=budget_words(state),
            share=share_words(state.inspection.second_share),
            countable=[
                it
                for it in takers(state)
                if state.frozen.checks[it].kind.listed or state.checks[it].entered
            ],
            title_lines=title + empty_lines,
            seen={"inspection": inspection_digest(state), "title": digest(title)},
        )


def audit_part(name: str, visit: Visit) -> Response:
    with viewing(visit) as view:
        return view.part(name)
