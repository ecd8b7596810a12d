"""An id that lacks its population's name, in an audit of combined populations."""

import pytest

from audit_flows import Audit, AuditPlan, InputError
from tests.support.building import audit_on

pytestmark = pytest.mark.usefixtures("store")


def refusal(name, item):
    with pytest.raises(InputError) as refused:
        Audit.open(name).correct(item, True, reason="misread")
    return str(refused.value)


def test_the_drawn_items_that_it_may_mean_are_named(cli):
    audit_on("north", range(398, 401)), audit_on("south", range(400, 403))
    plan = AuditPlan(name="group", builds_on=["north audit", "south audit"], claim="mean < 10%")
    Audit.start(plan).draw(6)
    assert "'south/402'?" in cli("correct", "group", "402", "yes", "--reason", "misread").err
    assert refusal("group", "402").endswith("Did you mean 'south/402'?")
    assert refusal("group", "400").endswith("Did you mean one of 'north/400', 'south/400'?")
    assert refusal("group", "7").endswith("'north/'. Check the id against the pending items.")
    assert refusal("north audit", "7").endswith("audit; check the id against the pending items.")
