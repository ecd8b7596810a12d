"""Every kind, with every order that it accepts, builds on an earlier audit or is refused."""

import pytest

from audit_flows import Audit, AuditPlan, InputError, estimate_items
from tests.conformance.cases import (
    BY_ID,
    EARLIER_SIZE,
    KINDS,
    ORDERS,
    ROWS,
    SIZE,
    built_on,
    given,
    planned,
    true_value,
)
from tests.conformance.life_cycle import (
    assert_reported_and_verified,
    assert_true_figures,
    checks_in,
)

REFUSED = [name for name, it in KINDS.items() if it.name or "control_share" in it.fields]
USUAL = [("yes or no", "groups"), ("money", "its own")]
PAIRS = [
    pytest.param(kind, order, marks=[pytest.mark.long] * ((kind, order) not in USUAL))
    for kind, case in KINDS.items()
    for order in ORDERS
    if kind not in REFUSED and order not in case.refuses
]
OLD = {row["id"] for row in ROWS[:EARLIER_SIZE]}

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*order")]


@pytest.mark.parametrize(("kind", "order"), PAIRS)
def test_from_an_earlier_audit_to_verify(kind, order, store, tmp_path, cli):
    case = KINDS[kind]
    plan, files, known = built_on(case, tmp_path, **ORDERS[order])
    audit, measured = Audit.start(plan), {item.id for item in known}
    items = audit.draw(8)
    audit.record({it.id: given(case, true_value(case, it)) for it in items})
    assert estimate_items(plan.name, runs=3).counted == len(items)

    items += audit.draw(SIZE, past_verdict=True)
    result = audit.record({it.id: given(case, true_value(case, it)) for it in items})
    assert measured.isdisjoint(item.id for item in items)
    assert (result.outcome, result.reused) == ("confirmed", len(known))
    rows = [BY_ID[item.id] for item in (*known, *items)]
    assert_true_figures(case, plan, result, rows)
    for check in checks_in(result):
        own = {row["id"] for row in rows if not plan.by or row[plan.by] == check.name}
        parts = [("earlier", len(own & OLD), len(own & measured)), (None, len(own - OLD), 0)]
        assert [(it.audit, it.size, it.reused) for it in check.parts] == parts
        assert [it.drawn for it in check.parts] == [it.size for it in check.parts]
    assert_reported_and_verified(result, files, tmp_path, cli, ["reused from earlier"])

    mistyped = next(it for it in known if true_value(case, it) != case.wrong)
    Audit.open("earlier").correct(mistyped.id, given(case, case.wrong), reason="a slip")
    assert any("the audit 'earlier' now has" in it for it in audit.result().doubts)


@pytest.mark.parametrize(
    "kind", [pytest.param(it, marks=[pytest.mark.long] * KINDS[it].variant) for it in REFUSED]
)
def test_rollouts_and_elections_are_refused(kind, store, tmp_path):
    plan = planned(KINDS[kind], tmp_path, "earlier")[0]
    Audit.start(plan)
    with pytest.raises(InputError, match=r"builds_on|cannot build on"):
        Audit.start(AuditPlan(**dict(plan) | {"name": "audit", "builds_on": ["earlier"]}))
