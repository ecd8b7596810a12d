"""From a user's argument to the audit that it stands for."""

from collections.abc import Mapping

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.plans.plan import AuditPlan
from audit_flows.store.location import StoreLike


class Wrapper:
    """The base of the public `Audit`, which this layer cannot import."""

    def __init__(self, stored: StoredAudit) -> None:
        if not isinstance(stored, StoredAudit):
            raise InputError("Get an audit with Audit.open(name) or Audit.start(plan).")
        self._stored = stored


def open_audit(
    given: Wrapper | StoredAudit | AuditPlan | str, store: StoreLike = None
) -> StoredAudit:
    """The audit that a user's argument stands for. A plan is started, or resumed."""
    if isinstance(given, Wrapper):
        return given._stored
    if isinstance(given, StoredAudit):
        return given
    if isinstance(given, Mapping):  # a plan that has travelled as JSON
        given = AuditPlan(**given)
    if isinstance(given, AuditPlan):
        return StoredAudit.start(given, store)
    return StoredAudit.open(given, store)
