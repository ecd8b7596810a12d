"""Honest slips in a plan that builds on other audits."""

import pytest

from audit_flows import Audit, AuditPlan, InputError
from audit_flows.errors import AuditWarning
from tests.support.building import audit_of, audit_on, clean, ids_of, ledger
from tests.support.exports import verified
from tests.support.reports import report_html

pytestmark = [
    pytest.mark.usefixtures("store"),
    pytest.mark.filterwarnings("error::audit_flows.errors.AuditWarning"),
]
LARGE = {"key_items": {"amount": ">= 99"}}


def group(name, *audits):
    return Audit.start(AuditPlan(name=name, builds_on=audits, claim="mean < 10%", seed=name))


@pytest.mark.slow
def test_a_roll_forward_without_the_rule_for_key_items_is_warned_of():
    audit_of("interim", 100, **LARGE)
    with pytest.warns(AuditWarning, match="'interim' has key_items.*no new row is"):
        audit_of("forgot", 200, builds_on="interim")
    audit_of("kept", 200, builds_on="interim", **LARGE)
    audit_of("same rows", 100, builds_on="interim")


@pytest.mark.slow
def test_a_group_on_an_interim_audit_is_told_of_its_roll_forward():
    audit_on("september", ledger(0, 40))
    audit_on("december", ledger(0, 60), builds_on="september audit")
    audit_on("south", ledger(1))
    with pytest.warns(
        AuditWarning, match="'december audit' took 'september audit' on from 40 to 60"
    ):
        group("stale", "september audit", "south audit")
    group("whole", "december audit", "south audit")
    group("both", "september audit", "december audit", "south audit")


@pytest.mark.slow
def test_a_correction_in_a_later_audit_puts_its_source_in_doubt(any_store, tmp_path):
    audit_on("north", ledger(0), clean)
    south = audit_on("south", ledger(1), clean)
    first, item = group("first", "north audit", "south audit"), ids_of(south)[0]
    first.correct(f"south/{item}", True, reason="misread")
    [doubt] = verified("south audit", tmp_path).result.doubts
    assert f"item {item!r} (no counts, but the audit 'first' now has yes)" in doubt
    assert "in the audit first" in report_html(south)
    assert Audit.open("north audit").result().doubts == []
    with pytest.raises(InputError, match=f"has two answers for '{item}'"):
        group("second", "north audit", "south audit")
    first.correct(f"south/{item}", False, reason="it was right")
    assert verified("south audit", tmp_path).result.doubts == []
    first.correct(f"south/{item}", True, reason="misread after all")
    assert south.correct(item, True, reason="as there").doubts == first.result().doubts == []
    assert group("third", "north audit", "south audit").history()


@pytest.mark.parametrize(
    "fields", [{"claim": "mean > 90%"}, {"description": "it is late"}], ids=["opposed", "described"]
)
def test_a_yes_that_may_mean_something_else_is_warned_of(fields):
    audit_of("first", 50)
    with pytest.warns(AuditWarning, match=r"A yes in the audit 'first' \(mean < 10%, undescribed"):
        audit_of("second", 50, builds_on="first", **fields)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda row: row | {"id": f"N{row['id']}"}, "60 rows that differ only in their ids"),
        (lambda row: row | {"amount": row["amount"] / 1000}, "is 0.039 in 'south' and 39 in 'no"),
    ],
    ids=["a copy", "in thousands"],
)
def test_a_part_that_may_be_a_copy_or_in_another_unit_is_warned_of(change, said):
    north = [{"id": str(n), "amount": 10 + n} for n in range(60)]
    fields = {"claim": "overstatement < 10%", "book_column": "amount"}
    audit_on("north", north, **fields)
    audit_on("south", list(map(change, north)), **fields)
    with pytest.warns(AuditWarning, match=said):
        Audit.start(AuditPlan(name="group", builds_on=["north audit", "south audit"], **fields))


@pytest.mark.parametrize(
    "later", [ledger(0, 90)[60:], ledger(1)], ids=["new rows", "another ledger"]
)
def test_a_file_with_none_of_the_old_rows_is_not_taken_for_mended(later):
    audit_of("interim", ledger(0))
    with pytest.raises(InputError, match="only the new rows, or another ledger's") as refusal:
        audit_of("final", later, builds_on="interim")
    assert "mended" not in str(refusal.value)


def test_a_bare_month_is_told_how_to_select_its_days():
    dated = [{"id": n, "date": f"2026-{11 + n % 2}-{10 + n}"} for n in range(10)]
    with pytest.raises(InputError, match="For the whole month, give '= 2026-12'"):
        audit_of("bare", dated, where={"date": "2026-12"})
    assert audit_of("month", dated, where={"date": "= 2026-12"}).result().size == 5
