"""Who prepared and reviewed an audit, what inspectors were told, and where they differed."""

import re
from datetime import UTC, datetime

import pytest

from audit_flows.audit.opening import open_audit
from audit_flows.audit.readings import change, enter, set_inspection, settle_readings
from audit_flows.audit.sign_off import set_title, sign_off
from audit_flows.flows.ui.report_page import report_markdown
from audit_flows.labels import SOLE_VALUE
from tests.support.audits import feed, started
from tests.support.reports import add_notes, report_html, rows_in, section, text_of, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("store")]


def top_of(audit):
    return dict(rows_in(report_html(audit).partition("</header>")[0]))


def read(audit, item, who, value):
    write(audit, enter, item.id, {SOLE_VALUE: float(value)}, who)


def test_a_simple_audit_has_a_simple_report():
    audit = started()
    feed(audit, [1] * 10)
    assert re.findall("<h2>(.*)</h2>", report_html(audit)) == [
        "Exceptions",
        "The question",
        "The evidence",
        "The plan",
        "Checking this audit",
        "Other audits of this population",
        "Who recorded the values",
        "The draws",
    ]


def test_the_title_the_preparers_and_the_reviewers():
    audit, day = started(), f"{datetime.now(UTC):%Y}"
    assert top_of(audit) == {
        "Prepared by": "Nobody has recorded a value yet",
        "Reviewed by": "Not reviewed",
    }
    first, *others = audit.draw(3)
    audit.record({first.id: 1}, who="Board 1")
    audit.record({it.id: 1 for it in others}, who="Board 2")
    audit.correct(first.id, 0, reason="misread", who="Board 2")
    write(audit, set_title, {"Client": "<b>Ash & Co", "Currency": "EUR"}, "Manager")
    head = audit.result().head
    write(audit, sign_off, "Reviewer")
    top = top_of(audit)
    assert list(top.items())[:2] == [("Client", "<b>Ash & Co"), ("Currency", "EUR")]
    assert re.fullmatch(
        rf"Board 1 \(1 item, {day}.*\) Board 2 \(3 items, {day}.*\)", top["Prepared by"]
    )
    assert re.match(f"Reviewer, {day}.* UTC. Signed head {head}", top["Reviewed by"])

    add_notes(audit, {first.id: "Seen again."})
    write(audit, sign_off, "board 1")
    earlier, _, later = top_of(audit)["Reviewed by"].partition("board 1")
    assert ("OUT OF DATE" in earlier, "also recorded" in earlier) == (True, False)
    assert ("OUT OF DATE" in later, "also recorded" in later) == (False, True)
    assert "&lt;b&gt;Ash" in report_markdown(open_audit(audit))


def test_each_change_of_the_instructions_is_given():
    audit = started()
    write(audit, set_inspection, "Manager", instructions="Look at <page> 2.")
    write(audit, set_inspection, "Manager", second_share=0.25)
    write(audit, set_inspection, "Deputy", instructions="")
    _, *rows = rows_in(section(report_html(audit), "Instructions to inspectors"))
    assert [row[1:] for row in rows] == [["Manager", "Look at <page> 2."], ["Deputy", "Withdrawn"]]


def test_second_readings_their_agreement_and_how_differences_were_settled():
    audit = started()
    before, same, settled, agreed, unsettled, lone, overtaken, by_sheet, after = audit.draw(9)
    audit.record({before.id: 1})
    write(audit, set_inspection, "Manager", second_share=1)
    for item in (same, settled, agreed, unsettled, lone, overtaken):
        read(audit, item, "Board 1", 1)
    for item in (same, settled, agreed, unsettled):
        read(audit, item, "Board 2", item is same)
    write(audit, settle_readings, settled.id, {SOLE_VALUE: 0.0}, "Manager", "It is smudged.")
    write(audit, change, agreed.id, {SOLE_VALUE: 1.0}, "Board 2", "a slip")
    audit.record({by_sheet.id: 1})
    write(audit, set_inspection, "Manager", second_share=0)
    audit.record({overtaken.id: 1, after.id: 1})

    rows = rows_in(section(report_html(audit), "Second readings"))
    facts = dict(rows[:4])
    assert re.fullmatch("100% from .*, set by Manager; 0% from .*", facts["Share asked for"])
    assert facts["Agreement"].startswith("1 of 4 values (25%)")
    assert facts["Awaiting a second reading"] == "1 item"
    assert facts["Chosen, but not read twice"].startswith("2 items")
    both = "Board 1: yes Board 2: no"
    assert [row[1:] for row in rows[5:]] == [
        [settled.id, both, "Recorded as no by Manager. It is smudged."],
        [agreed.id, f"{both} Board 2: yes", "The readers came to agree on yes."],
        [unsettled.id, both, "Not settled, so the item has no value yet."],
    ]


def test_disputes_open_upheld_and_corrected():
    audit = started()
    items = _, upheld, corrected = audit.draw(3)
    for item in items:
        read(audit, item, "Board 1", 0)
        read(audit, item, "Board 2", 1)
    audit.correct(upheld.id, 0, reason="It is unsigned.", who="Manager")
    audit.correct(corrected.id, 1, reason="It is signed.", who="Manager")
    page = report_html(audit)
    _, *rows = rows_in(section(page, "Disputes"))
    assert [row[:3] for row in rows] == [[it.id, "no Board 1", "yes Board 2"] for it in items]
    assert re.fullmatch(
        r"Open\|The first was upheld by Manager, .*: It is unsigned."
        r"\|Corrected to yes by Manager, .*: It is signed.",
        "|".join(row[3] for row in rows),
    )
    assert "Items still in dispute: 1." in text_of(page)
    assert [row[-1] for row in rows_in(section(page, "Exceptions"))] == ["Status", "in dispute", ""]
