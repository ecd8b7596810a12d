"""What a hurried manager or inspector does, and what they must then be shown."""

import pytest

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.audit import readings
from audit_flows.audit.stored_audit import StoredAudit
from tests.support.desk import link_of
from tests.support.elections import write_rows
from tests.support.inspectors import Inspector, Screen

pytestmark = pytest.mark.slow


@pytest.fixture
def audit(store):
    register_population("p", [{"id": f"n{n}", "box": n % 3, "book": 1000} for n in range(300)])
    plan = AuditPlan(name="a", population="p", claim="overstatement < 60%", book_column="book")
    return Audit.start(AuditPlan(**dict(plan) | {"seed": "1"}))


def arrange(**settings):
    with StoredAudit.open("a").writing() as transaction:
        readings.set_inspection(transaction, "Manager", **settings)


def words(manager, path=""):
    return Screen(manager.get(f"/audits/1{path}")).words


def test_a_misstatement_that_was_read_once_is_an_exception(audit, desk, manager):
    arrange(second_share=1)
    person = Inspector(link_of(desk, "Board 1"), "a")
    item = person.start()
    person.answer("550")
    row = f"{item} 1,000.00 550.00 overstated by 450.00 read by Board 1, not counted"
    assert row in words(manager, "/report.html")
    assert row in words(manager, "/parts/exceptions")


def test_the_page_has_the_reports_limit_and_a_signed_dispute_still_needs_someone(audit, manager):
    items = audit.draw(12)
    limit = audit.record({item.id: 1000 for item in items}).money.upper_limit
    for path in ("", "/report.html"):
        assert f"at most {limit:,.0f}"[:-3] in words(manager, path)
    head = StoredAudit.open("a").record({items[0].id: 1}, {"measure": "f"}, disputing=True).head
    assert "you signed is in doubt" in manager.post("/audits/1/sign-off", {"head": head}).text
    assert "Values to settle" in manager.get("/audits").text


def test_a_change_of_instructions_is_read_before_the_next_value(audit, desk):
    person = Inspector(link_of(desk, "Board 1"), "a")
    person.start()
    [shown] = (it["value"] for it in person.screen.inputs if it.get("name") == "instructed")
    arrange(instructions="Leave out VAT.")
    asked = person.send("1000", instructed=shown).json()
    assert ("Leave out VAT." in asked["problems"][""], audit.result().observed) == (True, 0)
    person.answer("900", **asked["fill"])
    assert audit.result().observed == 1


def test_a_box_that_nobody_has_is_named(audit, desk, manager):
    first, second = audit.draw(2)
    audit.record({second.id: 1000})
    link_of(desk, "Board 1", cells={"box": [str(n) for n in range(3) if n != first["box"]]})
    assert f"No inspector has box {first['box']}," in words(manager)
    link_of(desk, "Board 2")
    assert "No inspector has" not in words(manager)


def test_a_sheets_wild_amount_or_retyped_book_amount_is_pointed_out(audit, cli, tmp_path):
    cells = zip(audit.draw(3), ["1000", "100000", "1000"], ["1,000.00", "1000", "100"], strict=True)
    rows = [["id", "value", "book"], *([item.id, *typed] for item, *typed in cells)]
    said = cli("record", "a", write_rows(tmp_path / "s.csv", rows)).err
    said = " ".join(said.split())
    assert "row 3: 100,000.00 is far from the book amount" in said
    assert "typed under 'book' in row 4:" in said
