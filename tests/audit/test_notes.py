"""Notes from Python: kept with their authors, and of no effect on anything else."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from audit_flows import MISSING, NOT_READY, Audit, AuditPlan, InputError, Noted, register_population
from audit_flows.audit import transaction
from audit_flows.audit.opening import open_audit
from tests.support.audits import finish, sql, started
from tests.support.exports import ledger_of, verified

pytestmark = pytest.mark.usefixtures("store")


def drawn(n=3):
    audit = started()
    return audit, [item.id for item in audit.draw(n)]


def notes_in(audit):
    return [(row["notes"], row["note_authors"]) for row in audit.history()]


@pytest.mark.slow
def test_notes_come_with_values_or_alone_and_keep_their_authors(any_store, tmp_path):
    audit, (a, b, c) = drawn()
    audit.record({}, notes={c: "asked for the file"}, who="Board 1")
    values = {a: True, b: Noted(MISSING, "shredded"), c: False}
    audit.record(values, notes={int(b): " see WP-3 ", c: "früh\r\n✓"}, who="Board 2")
    assert notes_in(audit) == [
        ("", ""),
        ("shredded\nsee WP-3", "Board 2\nBoard 2"),
        ("asked for the file\nfrüh\n✓", "Board 1\nBoard 2"),
    ]
    head = audit.result().head
    assert audit.record(values, notes={b: "see WP-3"}, who="Board 2").head == head
    verified("audit", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("note", "said"),
    [
        (7, "the note 7 is not text"),
        (["a"], "is not text"),
        (b"a", "is not text"),
        ("a\0b", r"holds '\\x00'"),
        ("a\ud800", r"holds '\\ud800'"),
        ("x" * 10_001, "10,001 characters"),
    ],
    ids=["number", "list", "bytes", "NUL", "surrogate", "long"],
)
def test_a_bad_note_takes_the_values_with_it(any_store, note, said):
    audit, (a, b, _) = drawn()
    head = audit.result().head
    with pytest.raises(InputError, match=f"Item '{b}': .*{said}"):
        audit.record({a: True}, notes={a: "fine", b: note})
    with pytest.raises(InputError, match=f"Item '{b}': .*{said}"):
        audit.record({a: True, b: Noted(True, note)})
    assert audit.result().head == head


def test_it_is_all_or_nothing():
    audit, (a, *_) = drawn()
    head = audit.result().head
    with pytest.raises(InputError, match="'nobody' has not been drawn"):
        audit.record({a: True}, notes={"nobody": "seen"})
    with pytest.raises(InputError, match="not a yes/no value"):
        audit.record({a: 7}, notes={a: "seen"})
    with pytest.raises(InputError, match="give a mapping"):
        audit.record({a: True}, notes="seen")
    assert audit.result().head == head


def test_a_data_frames_blanks_are_no_notes():
    audit, ids = drawn(5)
    frame = pd.DataFrame({"ok": True, "why": ["torn", np.nan, None, pd.NA, " "]}, index=ids)
    audit.record(frame["ok"], notes=frame["why"])
    assert pd.DataFrame(audit.history())["notes"].tolist() == ["torn", "", "", "", ""]


def test_with_checks_a_note_on_one_value_is_headed_by_its_name():
    register_population("p", range(50))
    checks = [{"name": name, "claim": "mean > 0.5"} for name in ("signed", "dated")]
    audit = Audit.start(AuditPlan(name="audit", population="p", checks=checks))
    [item] = audit.draw(1)
    audit.record({item.id: Noted({"Signed": Noted(False, "a stamp"), "dated": True}, "box 4")})
    assert [row["notes"] for row in audit.history()] == ["box 4\nsigned: a stamp"] * 2


@pytest.mark.parametrize("fields", [{}, {"budget": 10}], ids=["confirmed", "budget spent"])
def test_a_later_note_changes_only_the_head(store, monkeypatch, fields):
    audit = started(**fields)
    before, first = finish(audit), audit.history()[0]["id"]
    with open_audit(audit).reading() as opened:
        worked_at = opened.ledger.last_worked_at()

    class Tomorrow(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(UTC) + timedelta(days=1)

    monkeypatch.setattr(transaction, "datetime", Tomorrow)
    after = audit.record({}, notes={first: "checked again"}, who="Reviewer")
    assert after.head != before.head
    assert after.model_dump(exclude={"head"}) == before.model_dump(exclude={"head"})
    sql(store, "UPDATE audit_flows_audits SET cache = NULL")
    assert audit.result() == after
    with open_audit(audit).reading() as opened:
        assert opened.draws_of([first])[first].by == ledger_of("audit", "value")[0].data["by"]
        assert opened.ledger.last_worked_at() == worked_at  # so pruning is not put off


def test_notes_on_items_that_do_not_count_yet_are_in_both_exports(cli, tmp_path):
    audit, (a, b, _) = drawn()
    audit.record({a: Noted(NOT_READY, "=ask Zoë"), b: Noted(True, "fine")})
    assert (audit.history(), audit.result().pending) == ([], 2)
    cli("export", "audit", "--out", tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        rows = [(it["id"], it["note"]) for it in csv.DictReader(file) if it["kind"] == "note"]
    assert rows == [(a, "'=ask Zoë"), (b, "fine")]
    verified("audit", tmp_path)
    assert '"text":"fine"' in (tmp_path / "verified.jsonl").read_text()
