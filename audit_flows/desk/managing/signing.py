"""Signing off on the audit as the page showed it."""

from starlette.responses import Response

from audit_flows.audit.sign_off import sign_off
from audit_flows.audit.stored_audit import ends_by_deadline
from audit_flows.desk.managing.common import home
from audit_flows.desk.managing.view import note_deadline
from audit_flows.desk.problems import RefusalError
from audit_flows.desk.visit import Visit


def sign(visit: Visit) -> Response:
    note_deadline(visit.audit)
    with visit.audit.writing() as transaction:
        state = transaction.state
        if visit.text("head") not in state.review.unchanged_heads or ends_by_deadline(state):
            raise RefusalError(
                "Something has been recorded since you opened this page, so nothing was signed. "
                "Load it again, review the audit as it now stands, and then sign.",
                409,
            )
        # The head is checked above, since signing first notes an ended audit's passed deadline.
        sign_off(transaction, visit.person.name)
    return visit.go(home(visit), f"Signed off by {visit.person.name}.")
