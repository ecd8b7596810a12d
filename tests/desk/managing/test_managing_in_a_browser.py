"""The manager's pages in Chromium."""

import os

import pytest

from audit_flows import MISSING, Audit
from tests.conformance.cases import KINDS, given, planned, true_value
from tests.support.audits import feed, started
from tests.support.browser import browser_page, picture
from tests.support.desk import link_of
from tests.support.managing import enter_as, entries, home

pytestmark = pytest.mark.slow


@pytest.fixture
def page(desk):
    with browser_page() as opened:
        opened.set_default_timeout(30_000)
        opened.goto(link_of(desk, "Reviewer", "manager"))
        faults = []
        opened.on("pageerror", lambda error: faults.append(str(error)))
        opened.on("console", lambda it: "Content Security" in it.text and faults.append(it.text))
        yield opened
        assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def test_a_renewal_keeps_what_is_typed_and_the_head_to_be_signed(desk, page):
    audit = started()
    page.clock.install()
    page.goto(desk.url + home())
    page.get_by_role("link", name="Write instructions").press("Enter")
    page.keyboard.type("Yes means")
    feed(audit, [1] * 10)
    page.clock.run_for(11_000)
    page.get_by_role("heading", name="Confirmed").wait_for()
    page.get_by_text("More has been recorded since").wait_for()
    page.keyboard.type(" signed.")
    assert page.locator("textarea").input_value() == "Yes means signed."

    press(page, "Sign off as Reviewer")
    page.get_by_text("nothing was signed").wait_for()
    page.get_by_role("link", name="Load the page again").press("Enter")
    page.get_by_text("10 items drawn and 0 pending").wait_for()
    head = audit.result().head
    press(page, "Sign off as Reviewer")
    page.get_by_text("Signed off by Reviewer.").wait_for()
    assert [it.data["head"] for it in entries("sign_off")] == [head]


def test_a_worksheet_goes_out_and_comes_back_and_a_value_is_corrected(desk, page, tmp_path):
    audit = started(bounds=(0, 5000), claim="mean > 5")
    page.goto(f"{desk.url}{home()}/worksheets")
    page.get_by_label("How many items").fill("2")
    page.keyboard.press("Enter")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as CSV").press("Enter")
    assert download.value.suggested_filename == "audit-worksheet-1-2.csv"
    header, *rows = download.value.path().read_text().splitlines()
    filled = [row.replace(",", ";").replace(";;", ";1,250;", 1) for row in rows]
    (sheet := tmp_path / "box.csv").write_text("\n".join([header.replace(",", ";"), *filled]))
    page.locator("[type=file]").set_input_files(sheet)
    page.get_by_label("Who filled it in").fill("Board 1")
    press(page, "Upload")
    page.locator("[data-problem=file]", has_text="box.csv").wait_for()
    picture(page, "managing-worksheets", full_page=True)
    sheet.write_text(sheet.read_text() + "\n")
    os.utime(sheet, (0, 1e9))
    press(page, "Upload")
    page.get_by_text("box.csv has changed since you chose it").wait_for()
    page.locator("[type=file]").set_input_files(sheet)
    page.get_by_text("Reading options", exact=True).press("Enter")
    page.get_by_label("Decimal mark").fill(".")
    page.keyboard.press("Enter")
    page.get_by_text("Recorded 2 new values").wait_for()
    assert {(it.data["value"], it.data["by"]["who"]) for it in entries("value")} == {
        (1250, "Board 1")
    }

    page.get_by_label("Find an item").fill(audit.history()[0]["id"])
    page.keyboard.press("Enter")
    page.wait_for_url("**/items/*")  # and for its script, which empties the box
    page.get_by_label("Not found").press("Space")
    page.get_by_label("Why it changes").fill("the wrong file")
    page.keyboard.press("Enter")
    page.get_by_text("Corrected to missing.").wait_for()


def test_the_pages_fit_a_phone_in_the_dark(desk, page, manager, tmp_path):
    case = KINDS["comparison"]
    audit = Audit.start(planned(case, tmp_path, budget=120)[0])
    first, second, third, _, *others = audit.draw(12)
    values = {it.id: given(case, true_value(case, it)) for it in [first, *others]}
    audit.record(values | {second.id: MISSING, third.id: given(case, case.wrong)}, who="Board 1")
    enter_as("Board 2", first, {case.name: case.wrong})
    manager.post(f"{home()}/items/3/note", {"note": "Checked twice: " + "x" * 90})
    manager.post(f"{home()}/worksheets", {"items": 5})
    for name, path in {"audit": "", "item": "/items/1", "sheets": "/worksheets"}.items():
        page.goto(desk.url + home() + path)
        if name == "audit":
            page.get_by_text("Items still expected").wait_for()
            assert page.evaluate("document.querySelector('figure img').naturalWidth")
            suggested = page.locator("[data-next-round]").get_attribute("data-next-round")
            assert page.locator("[name=round]").input_value() == suggested
        page.evaluate("document.querySelectorAll('details').forEach(it => it.open = true)")
        for width, scheme in ((1280, "light"), (375, "dark")):
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(color_scheme=scheme)
            picture(page, f"managing-{name}-{width}", full_page=True)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
