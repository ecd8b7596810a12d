"""Inspecting in real Chromium: by keyboard, on a phone, and in the dark."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from audit_flows import Audit, AuditPlan, CastVoteRecords, Check, Contest, register_population
from tests.support.browser import browser_page, picture
from tests.support.desk import link_of
from tests.support.elections import write_records

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with browser_page() as page:
        yield page.context.browser


@pytest.fixture
def visit(browser, desk):
    """Signs in and starts, with one key. No page may break its content policy or raise."""
    contexts, complaints = [], []

    def opened(width=1100, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 760}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(30_000)
        page.on("pageerror", complaints.append)
        page.on("console", lambda it: "Policy" in it.text and complaints.append(it.text))
        page.goto(link_of(desk, "Board 1"))
        page.locator("button:focus").wait_for()
        page.keyboard.press("Enter")
        page.locator("[data-item]").wait_for()
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not complaints


def item_on(page):
    return page.locator("[data-item]").get_attribute("data-item")


def saving(page, *keys):
    """Press the keys, wait for the next item, and give the id of the one that they answered."""
    item = item_on(page)
    for key in keys:
        page.keyboard.press(key)
    page.locator(f'[data-item="{item}"]').wait_for(state="detached")
    return item


def values(audit):
    return {row["id"]: row["value"] for row in audit.history()}


def says(page, field, words):
    expect(page.locator(f'[data-problem="{field}"]')).to_contain_text(words, timeout=30_000)


def test_thirty_yes_no_values_take_thirty_one_keys_and_no_click(start, visit):
    audit = start(claim="mean > 0.5", description="Is the invoice signed?")
    page, answers = visit(), {}
    for key in "yn" * 15:
        answers[saving(page, key)] = key == "y"
    picture(page, "desk-yes-no")
    assert (len(answers), values(audit)) == (30, answers)


def test_a_held_or_doubled_key_and_a_double_click_answer_only_one_item(start, visit):
    audit, page = start(claim="mean > 0.5"), visit()
    saving(page, "y", "y")
    page.keyboard.down("n")
    saving(page)
    for _ in range(3):
        page.keyboard.down("n")
    page.keyboard.up("n")
    no = page.get_by_text("no", exact=True).last.bounding_box()
    item = item_on(page)
    page.mouse.click(no["x"] + 5, no["y"] + 5)
    page.locator(f'[data-item="{item}"]').wait_for(state="detached")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.keyboard.press("ArrowDown")  # it moves the choice, and saves nothing
    page.wait_for_timeout(600)
    assert list(values(audit).values()) == [1, 0, 0]


def test_a_note_not_found_and_later_need_no_mouse(start, visit):
    audit, page = start(), visit()
    page.keyboard.type("/yes, but n/a?")
    noted = saving(page, "Escape", "y")
    lost, later = saving(page, "?"), saving(page, ">")
    assert values(audit) == {noted: 1, lost: None}
    assert later in [item.id for item in audit.pending()]
    page.get_by_role("link", name="My items").click()
    expect(page.get_by_role("row", name=noted)).to_contain_text("yes, but n/a?")
    picture(page, "desk-my-items")
    page.get_by_role("link", name=f"Change {noted}").click()
    page.locator("input:focus").wait_for()
    page.wait_for_load_state()  # the focus comes before the script that takes the keys
    page.keyboard.press("n")
    page.keyboard.press("Enter")
    says(page, "reason", "Say why")
    picture(page, "desk-change")
    page.keyboard.type("wrong key\n")
    page.get_by_text("is saved").wait_for()
    assert values(audit)[noted] == 0


def test_words_typed_with_no_slash_are_a_note_and_leaving_them_is_queried(start, visit):
    audit, page = start(), visit()
    page.keyboard.type("signed by a deputy only")
    expect(page.get_by_label("Note")).to_have_value("signed by a deputy only")
    with page.expect_event("dialog") as asked:
        page.close(run_before_unload=True)
    assert (asked.value.type, values(audit)) == ("beforeunload", {})
    asked.value.accept()


def test_a_label_takes_its_number_or_a_few_letters(start, visit):
    labels = ["bug", "build", "other", "needs Übersetzung"]
    audit, page = start(claim='share("bug") > 0.3', categories=labels), visit()
    expected = {saving(page, "3"): "other", saving(page, *"bui", "Enter"): "build"}
    expected[saving(page, *"ube", "Enter")] = "needs Übersetzung"
    page.keyboard.type("ot")
    page.wait_for_timeout(1500)
    page.keyboard.type("b\n")  # not "bug"
    expect(page.locator(".letters")).to_contain_text("Nothing has “otb”")
    expected[saving(page, "Backspace", "Enter")] = "other"
    assert values(audit) == expected


def test_an_amount_is_echoed_queried_and_never_changed_by_the_wheel(start, visit):
    audit, page = start(claim="overstatement < 1%", book_column="book"), visit()
    page.keyboard.type("12,5")
    expect(page.locator(".echo")).to_have_text("Understood as 12.5", timeout=30_000)
    page.get_by_role("textbox").first.hover()
    page.mouse.wheel(0, 200)
    page.keyboard.down("Enter")
    says(page, "value-1", "far from the book amount")
    page.keyboard.down("Enter")  # still held
    page.keyboard.up("Enter")
    picture(page, "desk-amount")
    assert not values(audit)
    assert {saving(page, "Enter"): 12.5} == values(audit)


def test_what_is_typed_ahead_or_held_down_reaches_no_other_item(start, visit):
    audit, page = start(claim="mean < 50", bounds=(0, 100)), visit()
    page.keyboard.type("61\n95432\n", delay=70)
    page.get_by_text("was ignored").wait_for()
    expect(page.locator(".box input")).to_have_value("")
    item = item_on(page)
    page.keyboard.down("?")
    page.locator(f'[data-item="{item}"]').wait_for(state="detached")
    page.keyboard.down("?")
    page.keyboard.up("?")
    page.wait_for_timeout(600)
    assert list(values(audit).values()) == [61, None]


def test_an_entry_outlasts_a_lost_network_and_a_lost_store(store, start, visit):
    audit, page = start(), visit()
    page.keyboard.type("/stamped")
    page.context.set_offline(True)
    page.keyboard.press("Escape")
    page.keyboard.press("n")
    says(page, "", "did not answer")
    page.context.set_offline(False)
    away = Path(store).rename(f"{store}.away")
    page.keyboard.press("Enter")
    says(page, "", "cannot reach its store")
    picture(page, "desk-lost-store")
    away.rename(store)
    expect(page.get_by_label("Note")).to_have_value("stamped")
    assert {saving(page, "Enter"): 0} == values(audit)


def test_several_values_follow_one_another(start, visit):
    checks = [
        Check(name="signed", claim="mean > 0.9", description="Has the buyer signed it?"),
        Check(name="days", claim="mean < 5", bounds=(0, 90), description="Days until it was paid"),
    ]
    audit, page = start(claim=None, checks=checks), visit()
    picture(page, "desk-checks")
    saving(page, "y", "1", "2", "Enter")
    assert [(row["check"], row["value"]) for row in audit.history()] == [
        ("signed", 1),
        ("days", 12),
    ]


@pytest.fixture
def election(store, tmp_path):
    council = [["Choice A", "Choice B"]] * 5 + [["Choice A", "Choice C"], ["Choice B"]]
    cards = [{"Mayor": "YYYN"[n % 4], "Council (Vote For=2)": council[n % 7]} for n in range(300)]
    register_population("cards", CastVoteRecords(write_records(tmp_path / "cards.csv", cards)))
    plan = AuditPlan(name="a", population="cards", contests=["Mayor", Contest("Council")], seed="1")
    return Audit.start(plan)


def test_two_candidates_are_marked_by_their_names(election, visit):
    page = visit()
    page.keyboard.type("2choice c\nb\n")
    saving(page, "Enter")
    assert [row["value"] for row in election.history()] == [["N"], ["Choice B", "Choice C"]]


def test_a_ranking_is_typed_rank_by_rank_with_its_gap(store, tmp_path, visit):
    rankings = [
        ["Nell", "Bo"],
        ["Nell"],
        ["Bo", "Cy", "Nell"],
        ["Nell", "Cy"],
        ["Bo"],
        ["Cy", "Nell"],
    ]
    cards = [{"Mayor (Ranked)": it} for it in rankings * 50]
    register_population("cards", CastVoteRecords(write_records(tmp_path / "cards.csv", cards)))
    audit = Audit.start(AuditPlan(name="a", population="cards", contests=["Mayor"], seed="1"))
    page = visit()
    page.keyboard.type("cy\n\nnell\n")
    picture(page, "desk-ranking")
    saving(page, "Enter")
    assert [row["value"] for row in audit.history()] == [["Cy", "no vote", "Nell"]]


def polled(name, winner, loser):
    register_population("cards", range(1000))
    contest = Contest(name, votes={winner: 520, loser: 480})
    return Audit.start(AuditPlan(name="a", population="cards", contests=[contest], seed="1"))


def test_letters_that_fit_two_options_choose_neither(store, visit):
    audit = polled("Bonds", "Bonds Yes", "Bonds No")
    page = visit()
    page.keyboard.type("no\n")
    expect(page.locator(".letters")).to_contain_text("“no” fits Bonds No; no vote;")
    expect(page.locator(".option :checked")).to_have_count(0)
    picture(page, "desk-letters-fit-several")
    saving(page, "Backspace", "Backspace", *"bonds", "Space", "n", "Enter")
    assert [row["value"] for row in audit.history()] == [["Bonds No"]]


def test_a_rank_takes_a_surname(store, tmp_path, visit):
    frey, dehn, david = "Jacob Frey", "Raymond Dehn", "David Levy-Pounds"
    rankings = [[frey, dehn, david], [frey], [frey], [dehn, frey], [dehn], [david, frey]]
    cards = [{"Mayor (Ranked)": it} for it in rankings * 50]
    register_population("cards", CastVoteRecords(write_records(tmp_path / "cards.csv", cards)))
    audit = Audit.start(AuditPlan(name="a", population="cards", contests=["Mayor"], seed="1"))
    page = visit()
    page.keyboard.type("d\n")
    page.keyboard.press("Tab")  # neither key may leave the rank empty, as if it were skipped
    page.keyboard.type("ehn\npounds\n")
    page.keyboard.press("Backspace")
    page.keyboard.type("Frey\npounds\n")
    saving(page, "Enter")
    assert [row["value"] for row in audit.history()] == [[dehn, frey, david]]

    page.keyboard.type("frey\nd")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("select:invalid")).to_be_focused()
    saving(page, "Delete", "Backspace", "?")  # Backspace undoes the first rank
    assert [row["missing"] for row in audit.history()][:2] == [False, True]


def test_backspace_undoes_a_key_that_moved_on_and_a_last_name_needs_no_enter(election, visit):
    page = visit()
    before = item_on(page)
    page.keyboard.press("1")
    page.keyboard.press("Backspace")
    page.keyboard.type("2choice c\nb")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("[data-item]")).not_to_have_attribute("data-item", before)
    assert [row["value"] for row in election.history()] == [["N"], ["Choice B", "Choice C"]]


def test_a_sign_after_a_first_name_is_still_a_shortcut(store, visit):
    audit = polled("Mayor", "Ada Quill", "Ben Roe")
    page = visit()
    page.keyboard.type("ada/torn")
    expect(page.locator("[name=note]")).to_have_value("torn")
    saving(page, "Escape", "Enter")
    assert [(it["value"], it["notes"]) for it in audit.history()] == [(["Ada Quill"], "torn")]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_ballot_on_a_phone(election, visit, scheme):
    audit, page = election, visit(375, color_scheme=scheme, has_touch=True, is_mobile=True)
    for label in ("Y", "Choice A", "Choice C"):
        page.get_by_label(label, exact=True).tap()
    picture(page, f"desk-ballot-{scheme}", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    colours = "(it => [it.color, it.backgroundColor])(getComputedStyle(document.body))"
    ink, ground = (int(it[4:].split(",")[1]) for it in page.evaluate(colours))
    assert (ink > 200 and ground < 50) if scheme == "dark" else (ink < 50 and ground > 200)
    page.get_by_role("button", name="Save").tap()
    page.get_by_text("Saved", exact=True).wait_for()
    assert [row["value"] for row in audit.history()] == [["Y"], ["Choice A", "Choice C"]]


def test_not_applicable_asks_why_and_can_be_changed(start, visit):
    audit, page = start(description="Is the invoice approved?"), visit()
    page.keyboard.press("!")
    says(page, "note", "Say why")
    picture(page, "desk-not-applicable")
    page.keyboard.type("void")
    item = saving(page, "Escape", "!")
    assert [(it["id"], it["notes"]) for it in audit.history() if it["not_applicable"]] == [
        (item, "void")
    ]
    page.get_by_role("link", name="Change").click()
    expect(page.get_by_label("Not applicable")).to_be_checked()
    page.get_by_label("Not found").check()
    expect(page.get_by_label("Not applicable")).not_to_be_checked()
    picture(page, "desk-not-applicable-change")
    page.set_viewport_size({"width": 360, "height": 700})
    page.go_back()
    page.get_by_role("button", name="Not applicable").wait_for()
    picture(page, "desk-not-applicable-phone")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
