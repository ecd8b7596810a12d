"""Entering a full hand count in Prefect's UI."""

import pytest

from audit_flows.errors import InputError
from audit_flows.flows.deployed import enter_hand_count
from tests.support.exports import verified
from tests.support.hand_counts import town


@pytest.mark.slow
def test_the_form_enters_a_count_once_and_withdraws_it(store, prefect_server, tmp_path):
    audit, totals = town(tmp_path), "Ada = 518; Bo = 451; no vote = 31"
    with pytest.raises(InputError, match="write them like"):
        enter_hand_count("audit", totals="Ada=518, Bo=451")
    state, again = (enter_hand_count("audit", totals=totals, return_state=True) for _ in range(2))
    assert (state.name, again.name, audit.result().outcome) == ("Entered", "Unchanged", "confirmed")
    assert "flow run" in audit.result().checks["Mayor"].entered_count.who
    enter_hand_count("audit", reason="Another town's", withdraw=True)
    assert verified("audit", tmp_path).result.outcome == "open"
