"""Honest slips in a plan that builds on other audits."""

import pytest

from audit_flows import Audit, AuditPlan, InputError
from audit_flows.errors import AuditWarning
from tests.support.building import audit_of, audit_on, clean, ids_of, ledger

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
def test_a_correction_made_only_in_a_later_audit_is_warned_of():
    audit_on("north", ledger(0), clean)
    south = audit_on("south", ledger(1), clean)
    first, item = group("first", "north audit", "south audit"), ids_of(south)[0]
    first.correct(f"south/{item}", True, reason="misread")
    said = f"'first' corrected '{item}', but this one reuses the old value from 'south audit'"
    with pytest.warns(AuditWarning, match=said) as caught:
        group("second", "north audit", "south audit")
    assert len(caught) == 1
    south.correct(item, True, reason="misread")
    group("third", "north audit", "south audit")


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
