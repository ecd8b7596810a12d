"""An id that lacks its population's name, in an audit of combined populations."""

import pytest

from audit_flows import Audit, AuditPlan
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.undrawn_ids import undrawn_error
from tests.support.building import audit_on

pytestmark = pytest.mark.usefixtures("store")


def refusal(name, item):
    with StoredAudit.open(name, None).reading() as open_one:
        return str(undrawn_error(item, open_one.ledger, open_one.state.frozen.origin))


def test_the_drawn_items_that_it_may_mean_are_named():
    audit_on("north", range(398, 401)), audit_on("south", range(400, 403))
    plan = AuditPlan(name="group", builds_on=["north audit", "south audit"], claim="mean < 10%")
    Audit.start(plan).draw(6)
    assert refusal("group", "402").endswith("Did you mean 'south/402'?")
    assert refusal("group", "400").endswith("Did you mean one of 'north/400', 'south/400'?")
    assert refusal("group", "7").endswith("'north/'. Check the id against the pending items.")
    assert refusal("north audit", "7").endswith("audit; check the id against the pending items.")
