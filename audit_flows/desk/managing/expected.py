"""How many items the audit is still expected to take."""

from typing import NamedTuple

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.estimating.items_estimate import estimate_items


class Expected(NamedTuple):
    words: str = ""
    next_round: int | None = None
    refusal: str = ""
    """Why there is no estimate, if there is none."""


def expected_of(audit: StoredAudit) -> Expected:
    try:
        found = estimate_items(audit.plan.name, store=audit.store.location)
    except InputError as error:
        return Expected(refusal=str(error))
    return Expected(str(found), found.next_round)
