"""The demo as a newcomer meets it. The guide's picture is this test's `desk` screenshot."""

from io import BytesIO

import pytest

from tests.support.browser import browser_page, picture
from tests.support.invoice_pictures import has_blue_ink
from tests.support.processes import desk_process


@pytest.mark.slow
def test_one_key_an_invoice_leads_to_the_verdict(store, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "Manager")
    with (
        desk_process(tmp_path / "log", "demo", "desk", "--port", 0) as (_, link),
        browser_page(1100, 650) as page,
    ):
        page.goto(link)
        page.locator("button:focus").wait_for()
        page.keyboard.press("Enter")
        keys = 1
        page.locator("[data-item]").wait_for()
        while page.locator("[data-item]").count():
            item = page.locator("[data-item]").get_attribute("data-item")
            if keys == 9:
                picture(page, "desk")
            signed = has_blue_ink(BytesIO(page.locator("img.picture").screenshot()))
            page.keyboard.press("y" if signed else "n")
            page.locator(f'[data-item="{item}"]').wait_for(state="detached")
            keys += 1
        page.keyboard.press("Enter")
        page.get_by_role("heading", name="Confirmed").wait_for()
        page.locator("figure img").evaluate("chart => chart.decode()")
        picture(page, "desk-demo-result", full_page=True)
    assert 20 < keys <= 30
