"""Every kind, with each order that it takes, audited at the desk by three people."""

from itertools import cycle

import pytest

from audit_flows import Audit, AuditPlan
from audit_flows.audit.stored_audit import StoredAudit
from tests.conformance.cases import BY_ID, EACH_KIND, KINDS, ORDERS, given, planned, true_value
from tests.support.desk import link_of, open_desk
from tests.support.inspectors import Inspector, as_typed

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*seed")]


def verdicts(result):
    """Each check's own. Which draws lie between a group's items depends on the batches."""
    return [(it.outcome, it.decided_at) for it in result.checks.values() or [result]]


@pytest.mark.parametrize(
    "order", ["its own", pytest.param("weighted groups", marks=pytest.mark.long)]
)
@pytest.mark.parametrize("kind", EACH_KIND)
def test_the_desk_gives_what_python_does(kind, order, store, tmp_path, cli):
    case = KINDS[kind]
    more = ORDERS["groups" if order in case.refuses and not case.name else order]
    if case.name and more:
        pytest.skip("contests have an order of their own")
    plan, files = planned(case, tmp_path, **more)
    audit, twin = Audit.start(plan), Audit.start(AuditPlan(**dict(plan) | {"name": "twin"}))
    if plan.control_share:
        audit.draw(160)
    stored = StoredAudit.open("audit")
    yes_no = stored.frozen.kinds[0].value.kind == "yes/no"

    with open_desk(store) as desk:
        people = [Inspector(link_of(desk, name), "audit") for name in "ABC"]
        for person in people:
            person.start()
        for person in cycle(people):
            if not any(it.item for it in people):
                break
            if person.item:
                with stored.reading() as transaction:
                    value = case.value(
                        BY_ID[person.item], transaction.draws_of([person.item])[person.item].arm
                    )
                typed = as_typed(["no", "yes"][value] if yes_no else value)
                if (sent := person.send(typed)).status_code == 422:
                    typed |= sent.json()["fill"]
                person.answer(typed)

    while items := twin.draw(10):
        twin.record({item.id: given(case, true_value(case, item)) for item in items})
    result, expected = audit.result(), twin.result()
    assert verdicts(result) == verdicts(expected)
    assert "Two answers" not in str(result.doubts)
    assert cli("export", "audit", "--out", tmp_path / "a.jsonl").code == 0
    assert cli("verify", tmp_path / "a.jsonl", *files).code == 0
