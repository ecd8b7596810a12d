"""Which checks came after values were seen, and where that is said."""

import json

import pytest

from audit_flows import Audit, AuditPlan, Check
from audit_flows.audit.frozen_plan import method_data
from audit_flows.audit.lateness import check_digest
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning, VerificationError
from audit_flows.kinds.table import checks_of
from audit_flows.verify.verify import verify_export
from tests.support.audits import finish, one_in_eight, plan_on_guesses, started_in_edition
from tests.support.building import audit_of, clean, rows
from tests.support.exports import lines_of, rechained, verified

pytestmark = pytest.mark.usefixtures("store")
OTHER = {"claim": "mean < 8%"}


def seen(name, population=200, **fields):
    audit = audit_of(name, population, **fields)
    audit.record({it.id: False for it in audit.draw(2)})


def came_later(name, population=200, **fields):
    return audit_of(name, population, **fields).result().came_later


@pytest.mark.slow
def test_only_the_check_that_was_frozen_keeps_its_own_test():
    seen("first")
    assert not came_later("respelt", 250, builds_on="first", claim="0.1 > mean")
    changes = [OTHER, {"claim": "mean <= 10%"}, {"alpha": 0.1}, {"where": {"site": "a"}}]
    for place, it in enumerate([*changes, {"width": 0.2}]):
        assert came_later(f"changed {place}", builds_on="first", **it)


def test_nothing_comes_later_than_an_audit_with_no_values():
    audit_of("first", 200).draw(5)
    assert not came_later("second", builds_on="first", **OTHER)


def seen_in_edition(number, **fields):
    return finish(started_in_edition(number, plan_on_guesses("old", **fields)), one_in_eight, 50)


@pytest.mark.parametrize("edition", [4, 5])
def test_an_upgrade_gives_the_same_values_no_second_test(edition):
    fields = {"prediction_column": "guess", "width": 0.1}
    old = seen_in_edition(edition, **fields)
    new = Audit.start(AuditPlan(name="new", population="p", builds_on="old", **fields)).result()
    assert not new.came_later
    assert (new.decided_at, new.lower, new.upper) == (old.decided_at, old.lower, old.upper)


@pytest.mark.parametrize(("method", "later"), [("betting", True), ("ppr", False)])
def test_a_check_comes_later_if_its_stakes_cannot_be_kept(method, later, tmp_path):
    fields = {"claim": "mean < 20%", "method": method}
    seen_in_edition(2, **fields)
    new = Audit.start(AuditPlan(name="new", population="p", builds_on="old", **fields))
    assert bool(new.result().came_later) == later
    assert bool(verified("new", tmp_path).result.came_later) == later


def test_it_stays_later_along_a_chain():
    seen("first")
    assert came_later("second", builds_on="first", **OTHER)
    assert came_later("third", builds_on="second", **OTHER)


def test_values_count_that_an_audit_further_back_has_had_since():
    first = audit_of("first", 200)
    audit_of("second", 200, builds_on="first")
    first.record({first.draw(1)[0].id: False})
    assert came_later("third", builds_on="second", **OTHER)


def test_every_audit_with_values_must_have_frozen_it():
    seen("north", 100)
    seen("south", rows(200, 100), **OTHER)
    assert came_later("both", builds_on=["north", "south"])


@pytest.mark.slow
def test_a_group_keeps_the_claim_that_each_company_froze_whatever_its_key_items():
    seen("north", 100, key_items={"amount": ">= 99"})
    seen("south", rows(200, 100), key_items={"amount": ">= 98"})
    same, other = (
        Audit.start(AuditPlan(name=it[-3:], claim=it, builds_on=["north", "south"])).result()
        for it in ("mean < 0.1", "mean < 0.08")
    )
    assert (same.came_later, other.came_later) == (False, True)


def test_a_check_of_a_new_value_comes_later_too():
    signed, paid = (Check(name=it, claim="mean < 10%") for it in ("signed", "paid"))
    first = audit_of("first", 200, checks=[signed])
    first.record({first.draw(1)[0].id: {"signed": False}})
    result = audit_of("second", 200, checks=[signed, paid], builds_on="first").result()
    assert [it["came_later"] for it in result.to_rows()] == [False, True]
    assert "The check 'paid' came later, after values were seen in 'first'" in str(result)


def test_tuning_is_set_aside_with_a_warning():
    seen("first")
    with pytest.warns(AuditWarning, match="makes no use of: expected"):
        audit_of("tuned", 200, builds_on="first", expected=0.01)
    audit_of("plain", 200, builds_on="first", claim="mean <= 10%")
    tuned, plain = (finish(Audit.open(it), clean) for it in ("tuned", "plain"))
    assert (tuned.decided_at, tuned.p_value) == (plain.decided_at, plain.p_value)


def test_a_digest_never_changes():
    """Exports hold digests, and would stop verifying."""
    plan = AuditPlan(name="a", population="p", claim="mean < 5%", where={"site": "a"})
    kinds = checks_of(plan)
    assert check_digest(plan, kinds, kinds[0])[:16] == "d882db1eb0bc400e"


@pytest.mark.slow
def test_the_result_status_report_and_export_say_so(tmp_path, cli):
    audit_of("first", 200, clean)
    second = audit_of("second", 200, clean, builds_on="first", **OTHER)
    result, said = second.result(), "The claim came later, after values were seen in 'first'"
    assert (result.outcome, result.came_later, result.e_value) == ("confirmed", True, None)
    assert said in str(result)
    assert "came_later=True" in repr(result)
    assert said in " ".join(cli("status", "second").out.split())
    assert cli("report", "second", "--out", tmp_path / "report.html").code == 0
    assert "The claim came later" in (tmp_path / "report.html").read_text()
    assert verified("second", tmp_path).result.came_later
    assert lines_of(tmp_path / "verified.jsonl")[-1]["result"]["came_later"] is True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"claim": "misstatement < 20%"}, {"claim": "misstatement < 15%"}),
        ({"claim": "overstatement < 20%"}, {"claim": "understatement < 15%"}),
        ({"claim": "overstatement < 20%"}, {"claim": None, "sample_size": 40}),
    ],
)
@pytest.mark.parametrize("how", [{"key_items": {"amount": ">= 99"}}, {"cluster_column": "amount"}])
def test_money_with_key_items_or_clusters(before, after, how, tmp_path):
    def audited(item):
        return item["amount"] - (item["amount"] % 9 == 0)

    audit_of("first", 300, audited, book_column="amount", **how, **before)
    audit_of("second", 300, audited, book_column="amount", builds_on="first", **how, **after)
    result = verified("second", tmp_path).result
    assert result.came_later
    assert result.outcome == ("confirmed" if after["claim"] else "estimated")


def usual_method(start):
    start["method"] = method_data(StoredAudit.open("first").frozen.checks[0].method)


def forged(folder, name, *changes):
    verified(name, folder)
    lines = lines_of(path := folder / "verified.jsonl")
    for change in changes:
        change(lines[1]["data"])
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    return verify_export(path, None, {}, None)


@pytest.mark.slow
def test_verify_refuses_an_export_that_hides_it(tmp_path):
    def frozen_in_between(start):
        frozen = StoredAudit.open("second").frozen
        digest = check_digest(frozen.plan, frozen.kinds, frozen.kinds[0])
        start["builds_on"][0]["frozen"] = {"value": [digest]}

    def nothing_seen(start):
        start["builds_on"][0]["had_values"] = False

    seen("first")
    audit_of("second", 200, builds_on="first", **OTHER)
    audit_of("third", 200, builds_on="second", **OTHER)
    with pytest.raises(VerificationError, match="came after values were seen"):
        forged(tmp_path, "second", usual_method)
    for change in (frozen_in_between, nothing_seen):
        with pytest.raises(VerificationError, match="hides what was seen in 'first'"):
            forged(tmp_path, "third", usual_method, change)


def test_verify_says_when_it_has_only_the_exports_word(tmp_path):
    first = audit_of("first", 200)
    second = audit_of("second", 200, builds_on="first", **OTHER)
    assert not verified("second", tmp_path).cautions
    first.record({first.draw(1)[0].id: False})
    second.draw(1)
    assert "had no values when this audit started" in verified("second", tmp_path).cautions[0]
