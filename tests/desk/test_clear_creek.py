"""Three boards audit a real county's primary at the desk, in Chromium."""

from collections import Counter
from itertools import cycle

import pytest

from audit_flows import Audit
from audit_flows.audit.stored_audit import StoredAudit
from tests.support.browser import browser_page, picture
from tests.support.processes import desk_process, link_in

SENATE = "United States Senator - REP"


def paper_cards():
    """The boards find each card as the voting system recorded it."""
    audit = StoredAudit.open("a")
    with audit.store.reading() as connection:
        return {row.id: row.fields for row in audit.population.scan(connection)}


def enter(page, cards):
    """By keyboard. Gives the card's id, or None if the board has nothing just now."""
    if not page.locator("[data-item]").count():
        page.locator("main").evaluate("it => it.id = 'old'")
        page.keyboard.press("Enter")
        page.locator("#old").wait_for(state="detached")
        return None
    card = page.locator("[data-item]").get_attribute("data-item")
    marks = cards[card][SENATE]
    label = (
        "not on the card" if marks is None else "overvote" if marks[1:] else [*marks, "no vote"][0]
    )
    page.keyboard.press(page.get_by_label(label, exact=True).get_attribute("data-key"))
    page.locator(f'[data-item="{card}"]').wait_for(state="detached")
    return card


@pytest.mark.slow
def test_three_boards_audit_clear_creek(store, shared, cli, tmp_path):
    export = shared / "data/elections/clear_creek_2016/cvr_export.zip"
    cli("population", "add", "p", export, "--cvr")
    cli("start", "a", "--population", "p", "--contests", SENATE, "--seed", "1")
    cards = paper_cards()
    batches = sorted({it["batch"] for it in cards.values()})
    with (
        desk_process(tmp_path / "log", "desk", "--port", 0) as (_, link),
        browser_page() as manager,
    ):
        manager.goto(link)
        manager.get_by_role("link", name="a", exact=True).click()
        boards, entered = {}, Counter()
        for number in range(3):
            name, own = f"Board {number + 1}", batches[number::3]
            where = f"batch={','.join(own)}"
            said = cli("people", "add", name, "--role", "inspector", "--where", where).out
            boards[name] = manager.context.browser.new_page(), own
            boards[name][0].goto(link_in(said))
        for name, (page, own) in cycle(boards.items()):
            if Audit.open("a").result().outcome != "open":
                break
            if card := enter(page, cards):
                assert cards[card]["batch"] in own
                entered[name] += 1
                if entered[name] == 1:
                    picture(page, "desk-clear-creek-card", full_page=True)

        manager.reload()
        manager.get_by_role("button", name="Sign off").click()
        manager.get_by_role("status").first.wait_for()
        picture(manager, "desk-clear-creek", full_page=True)
        for file in ("report.html", "export.jsonl"):
            with manager.expect_download() as download:
                manager.locator(f'a[href$="/{file}"]').first.click()
            download.value.save_as(tmp_path / file)

    result, report = Audit.open("a").result(), (tmp_path / "report.html").read_text()
    contest = result.checks[SENATE].contest
    assert (result.outcome, contest.reported_winners) == ("confirmed", ["Darryl Glenn"])
    assert (contest.discrepancy_count, len(entered)) == (0, 3)
    assert entered.total() <= result.decided_at + 25
    assert all(words in report for words in (*boards, "Confirmed", result.head))
    verified = cli("verify", tmp_path / "export.jsonl", "--population", export)
    assert (verified.code, result.head in verified.out) == (0, True)
