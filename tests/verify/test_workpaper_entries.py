"""Forged notes, titles, sign-offs and readings, each with its chain recomputed."""

import json
from pathlib import Path

import pytest

from audit_flows.audit import readings
from audit_flows.audit.opening import open_audit
from audit_flows.errors import VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.audits import started
from tests.support.exports import lines_of, rechained, verified


@pytest.fixture
def lines(store, tmp_path, monkeypatch):
    """Two people agree on the first item and differ on the second; one is late on the third."""
    monkeypatch.chdir(tmp_path)
    audit = started()
    a, b, c = (item.id for item in audit.draw(3))
    audit.record({c: True}, notes={c: "torn"}, who="Preparer")
    audit.set_title({"Client": "Acme"})
    with open_audit(audit).writing() as transaction:
        readings.set_inspection(transaction, "Manager", second_share=1)
        for item, value, who in [(a, 1, "A"), (a, 1, "B"), (b, 1, "A"), (b, 0, "B"), (c, 0, "A")]:
            readings.enter(transaction, item, {"value": float(value)}, who)
    with pytest.warns(UserWarning, match="still open|also recorded"):  # noqa: PT031
        audit.sign_off(who="Reviewer")
        audit.sign_off(who="B")
    verified("audit", tmp_path)
    return lines_of("verified.jsonl")


def refusal(lines):
    Path("forged.jsonl").write_text("".join(f"{json.dumps(it)}\n" for it in rechained(lines)))
    with pytest.raises(VerificationError) as caught:
        verify_export(Path("forged.jsonl"), None, {}, None)
    return str(caught.value)


def entry(lines, kind, place):
    return [line for line in lines if line.get("kind") == kind][place]


EDITS = [
    ("note", 0, {"text": " "}, "text is blank"),
    ("note", 0, {"text": "a\0"}, "not text"),
    ("note", 0, {"heading": 5}, "'heading' is not text"),
    ("note", 0, {"by": {"population": "absent"}}, "names no author"),
    ("note", 0, {"value": 1.0}, "should not have 'value'"),
    ("title", 0, {"lines": [["Client"]]}, "a label and a text"),
    ("title", 0, {"lines": [["Client", "A"], ["Client", "B"]]}, "not in the ledger's form"),
    ("title", 0, {"lines": [["Client", "A\nSigned off"]]}, "one line"),
    ("sign_off", 0, {"head": "0" * 64}, "not the previous entry's hash"),
    ("sign_off", 0, {"who": ""}, "needs the reviewer's name"),
    ("sign_off", 0, {"who": "preparer"}, "should say that the reviewer recorded"),
    ("sign_off", 0, {"recorded_values": True}, "had recorded no value"),
    ("sign_off", 1, {"recorded_values": False}, "should say that the reviewer recorded"),
    ("sign_off", 1, {"who": "Reviewer"}, "had signed already"),
    ("inspection", 0, {"second_share": 1.5}, "not from 0 to 1"),
    ("inspection", 0, {"second_share": 1e-9}, "not chosen to be read twice"),
    ("reading", 0, {"value": 7.0}, "not a yes/no value"),
    ("reading", 0, {"value": 0.0}, "misstates whether it differs"),
    ("reading", 0, {"who": "B"}, "did not both read"),
    ("reading", 0, {"differs": []}, "misstates whether it differs"),
    ("reading", 3, {"value": 1.0}, "misstates whether it differs"),
    ("value", 1, {"value": 0.0}, "did not both read"),
    ("value", 1, {"by": {"who": "A", "second": "A"}}, "did not both read"),
    ("value", 0, {"by": {"who": "A", "second": "B"}}, "did not both read"),
    ("dispute", 0, {"by": {"who": "B"}}, "gave no such reading"),
    # What was signed cannot be rewritten without rewriting the sign-off.
    ("note", 0, {"text": "whole"}, "not the previous entry's hash"),
]


def test_an_edited_entry_is_refused_with_its_cause(lines):
    for kind, place, changes, said in EDITS:
        edited = json.loads(json.dumps(lines))
        entry(edited, kind, place)["data"] |= changes
        assert said in refusal(edited), (kind, changes)


def test_a_readings_dispute_cannot_be_dropped(lines):
    kept = [line for line in lines if line.get("kind") not in ("dispute", "sign_off")]
    assert "calls for a dispute, which was dropped" in refusal(kept)


def test_an_agreed_value_cannot_be_held_back(lines):
    cut = [*lines[: lines.index(entry(lines, "value", 1))], lines[-1]]
    assert "calls for a value, which was dropped" in refusal(cut)


def test_only_an_export_with_these_entries_has_version_4(lines, tmp_path):
    """Earlier releases read up to version 3, and would call such entries forged."""
    assert lines[0]["version"] == 4
    assert "needs version 5" in refusal([lines[0] | {"version": 5}, *lines[1:]])
    assert "version 3 holds no 'note'" in refusal([lines[0] | {"version": 3}, *lines[1:]])
    started(name="plain").draw(1)
    verified("plain", tmp_path)
    assert lines_of("verified.jsonl")[0]["version"] == 3
