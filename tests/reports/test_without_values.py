"""The report to publish ties no item to its value."""

import re
from pathlib import Path

import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Contest,
    register_population,
)
from audit_flows.audit.opening import open_audit
from audit_flows.audit.readings import enter, set_inspection
from audit_flows.errors import InputError
from audit_flows.flows.deployed import read_report
from audit_flows.flows.ui.report_page import report_markdown
from audit_flows.reports.without_values.checks import risk_band
from audit_flows.reports.without_values.page import report_without_values
from tests.conformance.cases import KINDS, planned, true_value
from tests.support.elections import write_records, write_rows
from tests.support.reports import add_notes, report_html, rows_in, section, text_of, write

pytestmark = pytest.mark.usefixtures("store")
SEED = "31415926535897932384"
VOTES = ["Alder"] * 700 + ["Birch"] * 299 + ["Quillfeather"]


def published(audit, **options):
    return report_without_values(open_audit(audit), **options)


def masked(page):
    """Without its hashes and times."""
    page = re.sub(r'[0-9a-f]{64}|(?<="Ledger head ").*', "", page)
    return re.sub(r"\d{4}-\d\d-\d\d[ T][\d:+]+", "", page)


def record(audit, readings, **options):
    audit.record({card: {"Mayor": it} for card, it in readings.items()}, **options)


def findings(audit):
    return dict(rows_in(section(published(audit), "The findings")))


def compared(folder, votes=VOTES):
    """A comparison audit in a store of its own, and each card's record."""
    folder.mkdir(exist_ok=True)
    store = str(folder / "own.db")
    records = write_records(folder / "records.csv", [{"Mayor": it} for it in votes])
    register_population("cards", CastVoteRecords(records), store=store)
    plan = AuditPlan(name="a", population="cards", contests=[Contest("Mayor")], seed=SEED)
    return Audit.start(plan, store=store), {f"1-{n}": it for n, it in enumerate(votes, 1)}


@pytest.mark.slow
def test_where_the_votes_and_the_errors_lie_makes_no_difference(tmp_path):
    audits = []
    for place, votes in ((0, VOTES), (-1, VOTES[::-1])):
        audit, records = compared(tmp_path / f"county{place}", votes)
        read = {it.id: [records[it.id]] for it in audit.draw(150)}
        for_alder = [card for card in read if records[card] == "Alder"]
        for_birch = [card for card in read if records[card] == "Birch"]
        lost = (for_birch, for_alder)[place][9]
        record(
            audit, read | {for_alder[place]: ["Birch"], for_birch[place]: ["Alder"], lost: MISSING}
        )
        audits.append(audit)
    one, other = audits
    assert masked(published(one)) == masked(published(other))
    assert section(report_html(one), "The draws") != section(report_html(other), "The draws")
    shown = findings(one)
    assert shown["Discrepancies"].startswith("3 (")
    assert shown["Discrepancies"].endswith("; 2-vote overstatement: 1; missing: 1)")
    assert (shown["Margin"], shown["Risk limit"]) == ("401 votes", "5%")
    page = published(one)
    assert SEED in page
    assert one.result().head in page
    assert [row[1] for row in rows_in(section(page, "The draws"))[1:]] == list(read)


def test_two_polled_cards_can_swap_votes_unseen(tmp_path):
    audits, votes = [], ["Alder", "Birch", "Alder", "Alder", "Alder"] * 6
    for number, order in enumerate((votes, ["Birch", "Alder", *votes[2:]])):
        store = str(tmp_path / f"{number}.db")
        register_population("cards", [{"box": 1}] * 1000, store=store)
        contest = Contest("Mayor", votes={"Alder": 700, "Birch": 300})
        plan = AuditPlan(name="a", population="cards", contests=[contest], seed=SEED)
        audits.append(audit := Audit.start(plan, store=store))
        record(audit, {it.id: [vote] for it, vote in zip(audit.draw(30), order, strict=True)})
    one, other = audits
    assert one.result().p_value != other.result().p_value
    assert masked(published(one)) == masked(published(other))


@pytest.mark.slow
def test_nothing_that_people_read_or_typed_is_shown(tmp_path):
    audit, records = compared(tmp_path)
    cards = [it.id for it in audit.draw(20)]
    record(audit, {it: [records[it]] for it in cards[:18]}, who="Xanthe")
    audit.correct(cards[0], {"Mayor": ["Quillfeather"]}, reason="Zebulon's oval", who="Xanthe")
    add_notes(audit, {cards[1]: "signed Yorick"})
    write(audit, set_inspection, "Manager", instructions="Ask Wendeline", second_share=1.0)
    for card in (cards[2], cards[18]):
        write(audit, enter, card, {"Mayor": ["Quillfeather"]}, "Ulric")
    planted = "Xanthe", "Zebulon", "Yorick", "Wendeline", "Ulric"
    assert all(it in report_html(audit) for it in planted)
    assert "Quillfeather" in audit.result().doubts[0]

    for page in (published(audit), report_markdown(open_audit(audit), no_values=True)):
        assert not [it for it in (*planted, "<img") if it in page]
        # The name appears only in the reported totals, and each id only in the list of draws.
        assert set(re.findall(r"Quillfeather..", page)) == {"Quillfeather 1"}
        assert re.findall(r"(?<![\d-])1-\d+", text_of(page)) == cards
        assert "only the full report states: 1." in page
    work = dict(rows_in(section(published(audit), "The work")))
    assert (work["Corrections"], work["Notes on items"], work["Disputes"]) == ("1", "1", "1")


def test_a_few_cards_give_no_counts(tmp_path):
    audit, records = compared(tmp_path)
    *first, tenth = (it.id for it in audit.draw(10))
    record(audit, {it: [records[it]] for it in first})
    assert findings(audit)["Discrepancies"] == "not shown, with fewer than 10 values"
    assert findings(audit)["Measured risk"] == "over 5%"
    record(audit, {tenth: [records[tenth]]})
    assert findings(audit)["Discrepancies"] == "0"


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (0, "at most 0.01%"),
        (0.03, "over 2%, at most 3%"),
        (0.030001, "over 3%, at most 5%"),
        (1, "over 50%"),
    ],
)
def test_the_risks_range_is_on_one_side_of_the_limit(found, words):
    assert risk_band(found, 0.03) == words


@pytest.mark.slow
@pytest.mark.parametrize("kind", [name for name, case in KINDS.items() if not case.variant])
def test_every_kind_lists_bare_ids_or_is_refused(kind, tmp_path):
    case = KINDS[kind]
    audit = Audit.start(planned(case, tmp_path)[0])
    items = audit.draw(12)
    values = {it.id: true_value(case, it) for it in items}
    result = audit.record({k: {case.name: v} for k, v in values.items()} if case.name else values)
    if not (result.claim or any(it.claim or it.contest for it in result.checks.values())):
        with pytest.raises(InputError, match="has no claim"):
            published(audit)
        return
    rows = rows_in(section(published(audit), "The draws"))[1:]
    assert rows == [[str(it.draw), it.id] for it in items]
    assert findings(audit)["Items counted"].startswith("12 of")


@pytest.mark.slow
def test_at_the_command_line(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    register_population("p", [{"x": 1}] * 100)
    Audit.start(AuditPlan(name="<b>", population="p", claim="mean > 0.5"))
    Audit.start(AuditPlan(name="estimate", population="p", width=0.2))
    assert cli("report", "<b>", "--out", "public.html", "--no-votes").code == 0
    page = Path("public.html").read_text()
    assert "without values: &lt;b&gt;" in page
    assert "may be published from there" in cli("report", "<b>", "--out", "public.html").err
    assert Path("public.html").read_text() == page
    assert "has no claim" in cli("report", "estimate", "--out", "e.html", "--no-values").err
    for command in ("report", "export"):
        assert "the drawn items' values" in cli(command, "<b>", "--out", command).out


@pytest.mark.slow
def test_in_prefects_form(api, prefect_server):
    register_population("p", [{"x": 1}] * 100)
    audit = Audit.start(AuditPlan(name="a", population="p", claim="mean > 0.5"))
    [item] = audit.draw(1)
    audit.record({item.id: True}, notes={item.id: "signed Yorick"})
    for no_values in (False, True):
        run = read_report("a", no_values=no_values, return_state=True).state_details.flow_run_id
        page = api.artifacts(run)["markdown"]["data"]
        assert (audit.result().head in page, "Yorick" in page) == (True, not no_values)


def test_a_batch_is_an_item_like_any_other(tmp_path):
    rows = [["Batch Name", "Alder", "Birch"], *([f"b{n}", 61, 35] for n in range(12))]
    sizes = [["Batch Name", "Number of Ballots"], *([f"b{n}", 100] for n in range(12))]
    files = write_rows(tmp_path / "totals.csv", rows), write_rows(tmp_path / "sizes.csv", sizes)
    pages = []
    for place in (0, 7):
        store = str(tmp_path / f"{place}.db")
        register_population("batches", BatchTotals(files[0], manifest=files[1]), store=store)
        plan = AuditPlan(name="a", population="batches", contests=[Contest("Mayor")], seed=SEED)
        audit = Audit.start(plan, store=store)
        counts = {it.id: {"Alder": 61, "Birch": 35} for it in audit.draw(12)}
        record(audit, counts | {f"b{place}": {"Alder": 58, "Birch": 37}})
        assert findings(audit)["Discrepancies"] == "1 (5-vote overstatement: 1)"
        pages.append(masked(published(audit)))
    assert pages[0] == pages[1]
    assert not re.search("Alder (61|58)", pages[0])


def test_a_card_with_no_consensus_is_not_published_as_lost(tmp_path):
    audit, records = compared(tmp_path)
    first, second, *others = (it.id for it in audit.draw(30))
    record(audit, {first: "no consensus", second: MISSING} | {it: records[it] for it in others})
    found = findings(audit)
    assert found["Missing items"] == "1"
    assert found["Discrepancies"] == "2 (missing: 1; no consensus: 1)"
