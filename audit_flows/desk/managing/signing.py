"""Signing off on the audit as the page showed it."""

from starlette.responses import Response

from audit_flows.audit.sign_off import sign_off, sign_off_cautions
from audit_flows.desk.managing.common import home
from audit_flows.desk.managing.view import note_deadline
from audit_flows.desk.problems import RefusalError
from audit_flows.desk.visit import Visit


def sign(visit: Visit) -> Response:
    note_deadline(visit.audit)
    with visit.audit.writing() as transaction:
        if visit.text("head") not in transaction.state.review.unchanged_heads:
            raise RefusalError(
                "Something has been recorded since you opened this page, so nothing was signed. "
                "Load it again, review the audit as it now stands, and then sign.",
                409,
            )
        sign_off(transaction, visit.person.name, visit.text("head"))
        cautions = sign_off_cautions(transaction.result(), visit.person.name)
    return visit.go(home(visit), f"Signed off by {visit.person.name}.", *cautions)
