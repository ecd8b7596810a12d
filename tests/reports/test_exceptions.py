"""What each kind of check lists as an exception, and that no note or row is lost unsaid."""

import pytest

from audit_flows import MISSING, NOT_READY, Audit, AuditPlan, Check, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.reports.exceptions import exception_tables
from tests.conformance.cases import BY_ID, KINDS, given, planned, true_value
from tests.support.audits import feed, started
from tests.support.reports import add_notes, report_html, rows_in, section, text_of

pytestmark = pytest.mark.usefixtures("store")
ABC, LETTERS = {"categories": ["A", "B", "C"]}, ["A", "B", "C", "A"]
TEN, NUMBERS = {"bounds": (0, 10)}, [1, 4, 5, 6, 9]
PAIRS = {"quantities": ["x", "y"], **TEN}


def tables_of(audit, most=100):
    with open_audit(audit).reading() as transaction:
        tables = exception_tables(transaction, most)
    assert all(len(row.cells) == len(it.heading) for it in tables for row in it.rows)
    return tables


def draws_in(table):
    return [row.draw.draw for row in table.rows]


def audit_of(rows, **fields):
    register_population("p", rows)
    return Audit.start(AuditPlan(name="audit", population="p", seed="1", **fields))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "values", "title", "listed"),
    [
        ({"claim": "mean > 95%"}, [1, 0, 1], "recorded as no", [2]),
        ({"claim": "mean < 5%"}, [1, 0, 1], "recorded as yes", [1, 3]),
        ({"claim": "5% >= mean"}, [1, 0, 1], "recorded as yes", [1, 3]),
        ({"claim": "total > 900"}, [1, 0, 1], "recorded as no", [2]),
        ({"claim": 'share("B") < 5%', **ABC}, LETTERS, 'as "B"', [2]),
        ({"claim": 'share("B") > 5%', **ABC}, LETTERS, 'anything but "B"', [1, 3, 4]),
        ({"claim": 'share("C") < share("B")', **ABC}, LETTERS, 'as "C"', [3]),
        ({"claim": 'winner is "A"', **ABC}, LETTERS, "a rival", [2, 3]),
        ({"claim": "mean < 5", **TEN}, NUMBERS, "of 5 or more", [3, 4, 5]),
        ({"claim": "mean >= 5", **TEN}, NUMBERS, "below 5", [1, 2]),
        ({"claim": "4 <= mean < 6", **TEN}, NUMBERS, "below 4, or of 6 or more", [1, 4, 5]),
        ({"claim": "total <= 5000", **TEN}, NUMBERS, "claimed average", [4, 5]),
        ({"claim": "quantile(0.95) <= 5"}, NUMBERS, "above 5", [4, 5]),
        ({"claim": "median > 0.1"}, [0.1, 0.2], "of 0.1 or less", [1]),
        ({"claim": 'mean("y") < 5', **PAIRS}, [(9, 1), (1, 9)], '"y" of 5 or more', [2]),
        (
            {"claim": 'mean("y") > mean("x")', **PAIRS},
            [(2, 1), (1, 1), (1, 2)],
            '"x" is above',
            [1],
        ),
    ],
)
def test_the_items_that_speak_against_a_claim(fields, values, title, listed):
    audit = started(**fields)
    feed(audit, [*values, MISSING])
    own, missing = tables_of(audit)
    assert title in own.title
    assert (draws_in(own), own.total, draws_in(missing)) == (listed, len(listed), [len(values) + 1])


@pytest.mark.parametrize(
    ("fields", "values", "why"),
    [
        ({"width": 0.1}, [0, 1], "There is no claim"),
        ({"claim": "0.4 < mean < 0.6"}, [0, 1], "within a range"),
        ({"claim": "winner", **ABC}, LETTERS, "names no winner"),
        ({"claim": "effect > 0", "control_share": 0.5}, [0, 1], "between the arms"),
    ],
)
def test_where_no_item_is_an_exception_it_says_why(fields, values, why):
    audit = started(**fields)
    feed(audit, [*values, MISSING])
    own, missing = tables_of(audit)
    assert (own.total, own.possible, why in own.caption, missing.total) == (0, False, True, 1)


def test_with_predictions_those_that_differ_are_listed_too():
    guesses = {"sure": 0.9, "doubtful": 0.2, "even": 0.5, "blank": None, "right": 0}
    rows = [{"id": name, "guess": it} for name, it in guesses.items()]
    audit = audit_of(rows, claim="mean > 0.5", prediction_column="guess")
    audit.record({it.id: it.id != "right" for it in audit.draw(5)})
    against, differing, _ = tables_of(audit)
    assert [row.cells[1:] for row in against.rows] == [("right", "no")]
    assert {row.cells[1:] for row in differing.rows} == {
        ("doubtful", "0.2", "yes"),
        ("even", "0.5", "yes"),
    }


def test_money_lists_misstatements_either_way_and_marks_those_not_counted_yet():
    audit = audit_of([{"book": 100}] * 50, claim="overstatement < 5%", book_column="book")
    feed(audit, [100, 60.5, NOT_READY, 130])
    own, _ = tables_of(audit)
    assert [row.cells[2:] for row in own.rows] == [
        ("100.00", "60.50", "overstated by 39.50", ""),
        ("100.00", "130.00", "understated by 30.00", "not counted yet"),
    ]


@pytest.mark.parametrize("kind", ["comparison", "comparison by style", "batch comparison"])
def test_discrepancies_are_those_that_the_verdict_counts(kind, tmp_path):
    case = KINDS[kind]
    audit = Audit.start(planned(case, tmp_path)[0])
    odd = {2: case.wrong, 4: MISSING}
    values = {it.id: given(case, odd.get(it.draw, true_value(case, it))) for it in audit.draw(6)}
    counted = audit.record(values).checks[case.name].contest.discrepancy_count
    own, missing = tables_of(audit)
    assert (own.title, draws_in(own), counted, draws_in(missing)) == (
        "Discrepancies",
        [2, 4],
        2,
        [4],
    )


def test_a_batch_shows_only_the_choices_that_differ(tmp_path):
    audit = Audit.start(planned(KINDS["batch comparison"], tmp_path)[0])
    [item] = audit.draw(1)
    audit.record({item.id: {"Mayor": {"A": 12 + BY_ID[item.id]["hours"], "B": 8}}})
    assert tables_of(audit)[0].rows[0].cells[2:] == ("B 7", "B 8", "1-vote overstatement")


def test_in_polling_a_vote_for_the_loser_is_no_exception(tmp_path):
    audit = Audit.start(planned(KINDS["polling"], tmp_path)[0])
    feed(audit, [{"Mayor": it} for it in ("A", "B", "someone else", [])])
    own, _ = tables_of(audit)
    assert (draws_in(own), "finds no discrepancies" in own.caption) == ([3], True)


def test_an_item_is_an_exception_only_of_the_checks_that_cover_it():
    checks = [
        Check(name="signed", claim="mean > 0.9", by="shift"),
        Check(name="late", claim="mean < 0.1", where={"region": "x"}),
    ]
    audit = audit_of(list(BY_ID.values()), checks=checks)
    items = audit.draw(12)
    audit.record({it.id: {"signed": 0, "late": 1} for it in items})
    signed, late, _ = tables_of(audit)
    assert [row.cells[1:3] for row in signed.rows] == [
        (it.id, f"signed[{it['shift']}]") for it in items
    ]
    assert 0 < late.total < 12
    assert draws_in(late) == [it.draw for it in items if it["region"] == "x"]
    assert late.caption.startswith("For late: ")
    assert [(it.total, len(it.rows)) for it in tables_of(audit, 1)] == [
        (12, 1),
        (late.total, 1),
        (0, 0),
    ]


@pytest.mark.slow
def test_each_note_is_shown_whole_with_its_author():
    audit = started()
    feed(audit, [0, 1, MISSING])
    wrong, right, lost = (row["id"] for row in audit.history())
    long = "<i>" + "word " * 1990 + "end"
    add_notes(audit, {wrong: long, right: "Fine.", lost: "Lent out."})
    add_notes(audit, {wrong: "W-7"}, "Board 2", "Reference")
    page = report_html(audit)
    listed, others = (text_of(section(page, it)) for it in ("Exceptions", "Notes on other items"))
    assert all(it in listed for it in (f"{long} Board 1", "Reference: W-7 Board 2", "Lent out."))
    assert ("Fine. Board 1" in others, "Fine." in listed, "Lent" in others) == (True, False, False)


@pytest.mark.slow
def test_what_there_is_no_room_for_is_counted_and_can_be_had_in_full(cli, tmp_path):
    audit = started(10**5, claim="mean > 0.0001")
    feed(audit, [0] * 2500)
    add_notes(audit, {row["id"]: f"{row['draw']:0>5000}" for row in audit.history()[:400]})
    page = report_html(audit)
    assert len(page) < 1_500_000
    _, *rows, [gap] = rows_in(section(page, "Exceptions"))
    shown = sum(len(it) > 1 for it in rows)
    assert gap.startswith(f"{2500 - shown:,} more rows are not listed")
    _, *notes, [gap] = rows_in(section(page, "Notes on other items"))
    assert gap.startswith(f"{400 - shown - len(notes)} more rows are not listed")

    assert cli("report", "audit", "--out", tmp_path / "r.html", "--full").code == 0
    whole = section((tmp_path / "r.html").read_text(), "Exceptions")
    assert len(rows_in(whole)) == 1 + 2500 + 400
