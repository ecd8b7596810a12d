"""Two runs answer one item differently."""

import json

import pytest

from audit_flows import MISSING, Audit, InputError, NotConfirmedError, run_audit
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.ledger import NewEntry
from tests.support.audits import feed, sql, started
from tests.support.exports import ledger_of
from tests.support.invoices import CHECKS, invoices_audit

pytestmark = pytest.mark.usefixtures("store")
BY = {"form": "1", "run": "b"}


def from_a_form(run, values):
    return StoredAudit.open("audit").record(values, {"form": "1", "run": run}, disputing=True)


def test_the_result_is_in_doubt_until_a_correction(store):
    audit = started()
    first, second = audit.draw(2)
    from_a_form("a", {first.id: True})
    for _ in range(2):
        from_a_form("b", {first.id: False, second.id: True})
    result = feed(audit, [1] * 20)
    said = f"item {first.id!r} (yes counts, but another gave no)"
    assert (result.outcome, result.observed, said in str(result)) == ("confirmed", 22, True)
    assert [entry.data for entry in ledger_of("audit", "dispute")] == [
        {"item": first.id, "value": 0, "counted": 1, "by": {"form": "1", "run": "b"}}
    ]
    with pytest.raises(NotConfirmedError, match="another gave no"):
        result.raise_unless_confirmed()
    sql(store, "UPDATE audit_flows_audits SET cache = NULL")
    assert audit.result().doubts == result.doubts
    assert audit.correct(first.id, False, reason="looked again").doubts == []


def test_the_value_that_counts_can_be_upheld_and_the_export_verifies(cli, tmp_path):
    audit, export = started(bounds=(0, 10), claim="mean > 5"), tmp_path / "export.jsonl"
    [item] = audit.draw(1)
    from_a_form("a", {item.id: 7})
    assert "7 counts, but another gave missing" in str(from_a_form("b", {item.id: MISSING}))
    cli("export", "audit", "--out", export)
    verified = cli("verify", export)
    assert (verified.code, "another gave" in " ".join(verified.out.split())) == (0, True)

    assert audit.correct(item.id, 7, reason="it was misfiled", who="Ada").doubts == []
    assert from_a_form("b", {item.id: MISSING}).doubts == []  # the same run, retried
    [entry] = ledger_of("audit", "uphold")
    assert entry.data == {"item": item.id, "value": 7, "reason": "it was misfiled", "who": "Ada"}
    cli("export", "audit", "--out", export)
    assert cli("verify", export).code == 0
    kinds = [json.loads(line).get("kind") for line in export.read_text().splitlines()]
    assert kinds[-3:-1] == ["dispute", "uphold"]


def test_a_retried_run_does_not_dispute_the_correction_of_its_own_value():
    audit = started()
    [item] = audit.draw(1)
    from_a_form("a", {item.id: True})
    audit.correct(item.id, False, reason="misread")
    assert from_a_form("a", {item.id: True}).doubts == []
    assert from_a_form("b", {item.id: True}).doubts != []


def test_each_checks_value_is_disputed_and_settled_alone():
    audit = invoices_audit(checks=CHECKS)
    [item] = audit.draw(1)
    values = {name: item[name] for name in item.wanted} | {"signed": True, "days": 3}
    from_a_form("a", {item.id: values})
    from_a_form("b", {item.id: values | {"signed": False, "days": 4}})
    [doubt] = audit.correct(item.id, {"signed": True}, reason="it is signed").doubts
    assert ("days: 3 counts, but another gave 4" in doubt, "signed" in doubt) == (True, False)


def test_a_caller_outside_a_run_is_still_refused():
    audit = started()
    [item] = audit.draw(1)
    head = from_a_form("a", {item.id: True}).head
    with pytest.raises(InputError, match="already has the value"):
        audit.record({item.id: False})
    assert audit.result().head == head


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_a_measure_that_differs_from_a_form_shows_in_its_result():
    started()

    def measure(item):
        if item.draw == 2:
            from_a_form("a", {item.id: False})
        return True

    result = run_audit("audit", measure, max_items=4)
    assert "no counts, but another gave yes" in str(result)
    assert [row["value"] for row in Audit.open("audit").history()] == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("kind", "data", "said"),
    [
        ("dispute", {"value": 1.0, "counted": 0.0, "by": BY}, "not the value that counted"),
        ("dispute", {"value": 1.0, "counted": 1.0, "by": BY}, "it disputes nothing"),
        ("uphold", {"value": 1.0, "reason": "right", "who": "Ada"}, "it was not disputed"),
    ],
)
def test_verify_refuses_a_dispute_or_a_settling_that_never_was(cli, tmp_path, kind, data, said):
    [item] = started().draw(1)
    from_a_form("a", {item.id: True})
    with StoredAudit.open("audit").writing() as transaction:
        transaction.append([NewEntry(kind, None, None, {"item": item.id, **data})])
    cli("export", "audit", "--out", tmp_path / "export.jsonl")
    assert said in " ".join(cli("verify", tmp_path / "export.jsonl").err.split())
