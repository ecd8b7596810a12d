"""Sign-offs and title lines, from Python and the command line."""

import getpass
import time
from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import AuditResult, InputError
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning
from tests.support.audits import sql, started
from tests.support.exports import ledger_of, verified
from tests.support.reports import report_html

pytestmark = [pytest.mark.usefixtures("store"), pytest.mark.filterwarnings("error")]


def confirmed(**fields):
    audit = started(**fields)
    audit.record({item.id: True for item in audit.draw(20)}, who="Preparer")
    return audit


def standing(result):
    return {it.who: it.current for it in result.sign_offs}


def test_two_reviewers_sign_the_same_report(any_store, tmp_path):
    audit = confirmed()
    before = audit.result()
    first = audit.sign_off(who=" Reviewer ", head=before.head.upper())
    both = audit.sign_off(who="Partner", head=before.head)
    assert standing(both) == {"Reviewer": True, "Partner": True}
    assert [it.head for it in both.sign_offs] == [before.head, first.head]
    assert audit.sign_off(who="Reviewer").head == both.head
    changed = {"head", "sign_offs"}
    assert both.model_dump(exclude=changed) == before.model_dump(exclude=changed)
    assert AuditResult.model_validate_json(both.model_dump_json()) == both
    verified("audit", tmp_path)


LATER = {
    "a note": lambda audit, item: audit.record({}, notes={item: "seen"}),
    "a title": lambda audit, item: audit.set_title({"Client": "Acme"}),
    "a correction": lambda audit, item: audit.correct(item, False, reason="misread"),
    "a draw": lambda audit, item: audit.draw(1, past_verdict=True),
}


@pytest.mark.slow
@pytest.mark.parametrize("later", LATER)
def test_anything_later_puts_it_out_of_date(store, cli, tmp_path, later):
    audit = confirmed()
    signed = audit.sign_off(who="Reviewer")
    LATER[later](audit, audit.history()[0]["id"])
    assert standing(audit.result()) == {"Reviewer": False}
    sql(store, "UPDATE audit_flows_audits SET cache = NULL")
    assert standing(verified("audit", tmp_path).result) == {"Reviewer": False}
    for command in (["status", "audit"], ["verify", tmp_path / "verified.jsonl"]):
        assert "Sign-off out of date by Reviewer" in " ".join(cli(*command).out.split())
        assert cli(*command, "--json").json["sign_offs"][0]["current"] is False
    with pytest.raises(InputError, match="recorded since that head"):
        audit.sign_off(who="Reviewer", head=signed.head)


def test_signing_again_makes_it_current_and_a_repeated_value_leaves_it_so():
    audit = confirmed()
    audit.sign_off(who="Reviewer")
    audit.set_title({"Client": "Acme"})
    audit.sign_off(who="Reviewer")
    audit.set_title({"Client": "Acme"})
    assert standing(audit.record({audit.history()[0]["id"]: True})) == {"Reviewer": True}


def test_the_report_says_so_too_of_a_reviewer_who_only_settled_a_dispute():
    audit = confirmed()
    item = audit.history()[0]["id"]
    StoredAudit.open("audit").record({item: False}, {"who": "Other"}, disputing=True)
    audit.correct(item, True, reason="looked again", who="Senior")
    with pytest.warns(AuditWarning, match="Senior also recorded values"):
        audit.sign_off(who="Senior")
    assert "This reviewer also recorded" in report_html(audit)


def test_a_reviewer_who_recorded_or_corrected_is_said_to_have(cli, tmp_path):
    audit = confirmed()
    audit.correct(audit.history()[-1]["id"], False, reason="misread", who="Senior")
    audit.record({}, notes={audit.history()[0]["id"]: "fine"}, who="Partner")
    for who in ("preparer", "Senior"):
        with pytest.warns(AuditWarning, match=f"{who} also recorded values"):
            audit.sign_off(who=who)
    result = audit.sign_off(who="Partner")
    assert [it.recorded_values for it in result.sign_offs] == [True, True, False]
    assert "by Senior, who also recorded values, at" in cli("status", "audit").out
    verified("audit", tmp_path)


def test_the_command_says_whose_name_it_used_and_that_the_audit_is_open(cli):
    started()
    ran = cli("sign-off", "audit")
    assert f"Signed with your user name, {getpass.getuser()}" in ran.err
    assert "The audit is still open" in ran.err
    assert (ran.code, "Signed off" in ran.out) == (0, True)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"who": ""}, "needs the reviewer's name"),
        ({"who": "  "}, "needs the reviewer's name"),
        ({"who": "A\nSigned off"}, "one line"),
        ({"who": 7}, "as text"),
        ({"who": "A", "head": "abc123"}, "all 64 characters"),
        ({"who": "A", "head": "0" * 64}, "another audit's"),
    ],
)
def test_a_bad_sign_off_is_refused(given, said):
    with pytest.raises(InputError, match=said):
        confirmed().sign_off(**given)
    assert not ledger_of("audit", "sign_off")


@pytest.mark.slow
def test_a_deadline_that_passes_after_the_verdict_does_not_bar_signing():
    deadline = datetime.now(UTC) + timedelta(seconds=3)
    audit = confirmed(deadline=deadline)
    time.sleep(max((deadline - datetime.now(UTC)).total_seconds(), 0) + 0.1)
    audit.sign_off(who="Reviewer", head=audit.result().head)
    assert standing(audit.result()) == {"Reviewer": True}


def test_the_head_that_was_signed_verifies_but_does_not_vouch_for_the_sign_off(cli, tmp_path):
    audit = confirmed()
    head = audit.result().head
    audit.sign_off(who="Reviewer")
    verified("audit", tmp_path)
    found = cli("verify", tmp_path / "verified.jsonl", "--head", head, "--json").json
    assert "those sign-offs, against a published head" in found["unchecked"]
    audit.set_title({"Client": "Acme"})
    verified("audit", tmp_path)
    assert (
        "after the published head" in cli("verify", tmp_path / "verified.jsonl", "--head", head).err
    )


def test_title_lines_are_added_changed_and_removed(cli, tmp_path):
    audit = started()
    assert "no title lines" in cli("title", "audit").out
    audit.set_title({"Client": " Acme ", "Period": "2025", "Currency": "EUR"})
    assert cli("title", "audit", "period=2026", "Client=", "Scope=a = b").code == 0
    lines = [("period", "2026"), ("Currency", "EUR"), ("Scope", "a = b")]
    assert list(verified("audit", tmp_path).result.title.items()) == lines
    assert "Scope: a = b" in cli("status", "audit").out
    assert audit.set_title({"Scope": None, "Currency": None}).title == {"period": "2026"}
    assert "LABEL=TEXT" in cli("title", "audit", "Acme").err
    assert "twice" in cli("title", "audit", "A=1", "A=2").err


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("Acme", "give a mapping"),
        ({"Period": 2026}, "'Period' is 2026; give it as text"),
        ({"": "Acme"}, "has no label"),
        ({"Client": "A", "client ": "B"}, "twice"),
        ({"Client": "A\nB"}, "one line"),
        ({"Client": "A\ud800"}, "one line"),
        ({"x" * 61: "A"}, "within 60"),
        ({"Client": "x" * 501}, "within 500"),
        ({f"line {n}": "A" for n in range(21)}, "keep to 20"),
    ],
)
def test_bad_title_lines_are_refused(lines, said):
    with pytest.raises(InputError, match=said):
        started().set_title(lines)
    assert not ledger_of("audit", "title")
