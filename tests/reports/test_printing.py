"""The report prints whole on A4 and Letter, and fits a phone, whatever users put in it."""

from collections import Counter

import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Check,
    Manifest,
    register_population,
)
from audit_flows.audit.readings import enter, set_inspection, settle_readings
from audit_flows.audit.sign_off import set_title, sign_off
from audit_flows.labels import SOLE_VALUE
from tests.conformance.cases import KINDS, given, planned, true_value
from tests.support.browser import browser_page, picture
from tests.support.elections import write_records, write_rows
from tests.support.printing import PAPER_MM, printed, squeezed
from tests.support.reports import add_notes, report_html, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("store")]
SIDE, TOP, SLACK = 18, 20, 0.6  # millimetres
NAME = 'May "}</style><b>\\0 & co'
LONG_ID = "https://records.example/archive/2026/" + "0123456789abcdef" * 6
CANDIDATES = [f"Candidate{n}Wolfeschlegelstein-Hausenberger" for n in range(24)]


@pytest.fixture(scope="module")
def page():
    with browser_page() as opened:
        yield opened


def ordinary(kind, folder):
    case = KINDS[kind]
    audit = Audit.start(planned(case, folder, NAME)[0])
    items = audit.draw(70)

    def value(item):
        wrong = case.wrong if item.draw % 23 == 3 else true_value(case, item)
        return given(case, MISSING if item.draw == 9 else wrong)

    audit.record({it.id: value(it) for it in items}, who="Board 1")
    add_notes(audit, {items[2].id: "Seen in binder 4.\nThe clerk agrees.", items[0].id: "A copy."})
    write(audit, set_title, {"Client": "The county", "Period": "May 2026"}, "Manager")
    write(audit, sign_off, "Reviewer")
    return audit


def long_text(folder):
    register_population("p", [{"id": f"{LONG_ID}/{n}", "book": 1e9 + n} for n in range(400)])
    fields = {"book_column": "book", "claim": "overstatement < 60%", "seed": "1"}
    audit = Audit.start(AuditPlan(name=NAME + "W" * 150, population="p", **fields))
    items = audit.draw(46)
    write(audit, set_inspection, "Manager", instructions="Look twice.\n" * 70, second_share=1)
    for who, amount in (("Board 1", 5.0), ("Board 2", 6.0)):
        write(audit, enter, items[0].id, {SOLE_VALUE: amount}, who)
    write(audit, settle_readings, items[0].id, {SOLE_VALUE: 6.0}, "Manager", "R" * 300)
    audit.record({it.id: it["book"] - 123456.78 for it in items[1:] if it.draw != 44}, who="B" * 90)
    write(audit, enter, items[1].id, {SOLE_VALUE: 7.0}, "Board 2")
    audit.correct(items[2].id, 8, reason="C" * 900, who="Manager")
    add_notes(
        audit, {items[3].id: "W" * 9000, items[4].id: "A word. " * 1200, items[43].id: LONG_ID}
    )
    write(audit, set_title, {"L" * 60: "T" * 400}, "Manager")
    return audit


def wide_checks(folder):
    rows = [{"id": n, "region": f"TheVeryLongNameOfRegionNumber{n % 5}"} for n in range(10**4)]
    register_population("p", rows)
    checks = [
        Check(
            name=f"amount_reconciles_with_ledger_{n}",
            claim=f"mean < {n + 5}00000000",
            by="region",
            bounds=(0, 2e9),
        )
        for n in range(10)
    ]
    audit = Audit.start(AuditPlan(name=NAME, population="p", checks=checks, seed="1"))
    audit.record({it.id: dict.fromkeys(it.wanted, 7.5e8 * (it.draw == 3)) for it in audit.draw(20)})
    return audit


def many_candidates(folder):
    cards = write_rows(
        folder / "m.csv",
        [["Batch Name", "Number of Ballots"], *([f"b{n}", 9000] for n in range(30))],
    )
    totals = ([f"b{n}", 4000, *range(100, 123)] for n in range(30))
    path = write_rows(folder / "t.csv", [["Batch Name", *CANDIDATES], *totals])
    register_population("p", BatchTotals(path, Manifest(cards)))
    audit = Audit.start(AuditPlan(name=NAME, population="p", contests=["Mayor"], seed="1"))
    counts = dict(zip(CANDIDATES, [3999, *range(101, 124)], strict=True))
    audit.record({it.id: {"Mayor": counts} for it in audit.draw(4)})
    return audit


def many_contests(folder):
    names = [f"Commissioner of the Water and Sanitation District {n}" for n in range(3)]
    cards = [dict.fromkeys(names, CANDIDATES[n % 5 == 0]) for n in range(300)]
    register_population("p", CastVoteRecords(write_records(folder / "cards.csv", cards)))
    audit = Audit.start(AuditPlan(name=NAME, population="p", contests=names, seed="1"))
    audit.record({it.id: dict.fromkeys(names, CANDIDATES[0]) for it in audit.draw(12)})
    return audit


STRAINED = {it.__name__: it for it in (long_text, wide_checks, many_candidates, many_contests)}
ORDINARY = "category", "quantile", "money", "effect", "polling"


@pytest.mark.parametrize("which", [*ORDINARY, *STRAINED])
def test_it_prints_whole_and_fits_a_phone(which, page, tmp_path):
    audit = STRAINED[which](tmp_path) if which in STRAINED else ordinary(which, tmp_path)
    page.emulate_media(media="screen", color_scheme="dark")
    page.set_viewport_size({"width": 375, "height": 800})
    page.set_content(report_html(audit))
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert colours(page) == ["rgb(230, 233, 237)", "rgb(28, 32, 38)"]
    picture(page, f"report-{which}-phone", full_page=True)

    page.emulate_media(media="print")
    assert colours(page) == ["rgb(27, 31, 36)", "rgb(255, 255, 255)"]
    for paper, (width, height) in PAPER_MM.items():
        # Chromium would shrink a page that is too wide, so the PDF alone cannot show one.
        pixels = int((width - 2 * SIDE) / 25.4 * 96)
        page.set_viewport_size({"width": pixels, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= pixels
        assert page.evaluate(OVERFLOWING) == []
        sheets = printed(page, paper, f"report-{which}")
        bodies = [[it for it in own if TOP - SLACK < it.top < height - TOP] for own in sheets]
        for number, (sheet, body) in enumerate(zip(sheets, bodies, strict=True), 1):
            assert all(SIDE - SLACK < it.left < it.right < width - SIDE + SLACK for it in sheet)
            assert all(it.bottom < height - TOP + SLACK for it in body)
            margins = squeezed([it for it in sheet if it not in body])
            assert f"Page{number}of{len(sheets)}" in margins
            assert squeezed(f"Audit report: {NAME}") in margins
        lost = Counter(squeezed(page.inner_text("body"))) - Counter("".join(map(squeezed, bodies)))
        assert not lost
        assert_headings_stay_with_their_rows(page, bodies)


OVERFLOWING = """[...document.querySelectorAll('td, th, p')]
    .filter(it => it.scrollWidth > it.clientWidth + 1).map(it => it.innerText)"""


def colours(page):
    return page.evaluate("(it => [it.color, it.backgroundColor])(getComputedStyle(document.body))")


def assert_headings_stay_with_their_rows(page, bodies):
    headings = page.locator("h2, h3, thead, .lead-in").all_inner_texts()
    texts = list(map(squeezed, bodies))
    for body in bodies:
        last_line = squeezed([it for it in body if it.bottom > max(w.bottom for w in body) - 1])
        assert last_line not in map(squeezed, headings)
    first = next(n for n, text in enumerate(texts) if "Thedraws" in text)
    assert all(squeezed(headings[-1]) in text for text in texts[first:])
