"""The list of audits and a series' page in Chromium."""

import pytest

from tests.support.audit_list import decided, failed, measured, signed
from tests.support.audits import feed, started
from tests.support.browser import browser_page, picture
from tests.support.desk import link_of

MARKUP = '<img src=x onerror=alert(1)> & "{{ 7 * 7 }}"'
SERIES = "</a><script>alert(1)</script>/$x^$?#"


@pytest.mark.slow
def test_by_keyboard_on_a_desktop_and_a_phone_and_in_the_dark(desk):
    failed("model-labels"), decided(MARKUP, False), started(name="W" * 120)
    feed(started(name="invoices", budget=2), [1, 0])
    decided("permits"), signed(decided("payroll")), measured("support-tickets", most=3)
    decided("last-year").archive()
    for day in range(1, 15):
        measured(f"{SERIES}-2026-03-{day:02}", day != 9)
    with browser_page() as page:
        troubles = []
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        page.on("console", lambda said: said.type == "error" and troubles.append(said.text))

        def look(name):
            for width, scheme in ((1280, "light"), (375, "light"), (1280, "dark")):
                page.set_viewport_size({"width": width, "height": 900})
                page.emulate_media(color_scheme=scheme)
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                picture(page, f"{name}-{width}-{scheme}", full_page=True)

        page.goto(link_of(desk, "Manager", "manager"))
        assert page.get_by_role("link", name=MARKUP, exact=True).count() == 1
        strip = page.get_by_role("img", name="The latest periods")
        assert "".join(strip.inner_text().split()) == "✓✓✓✓✓✓✕✓✓✓✓✓"
        look("audits")
        while page.evaluate("document.activeElement.name") != "q":
            page.keyboard.press("Tab")
        page.keyboard.type("<SCRIPT>")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert page.locator("tbody a").all_inner_texts() == [SERIES]
        with page.expect_navigation():
            page.locator("tbody a").press("Enter")
        assert page.locator("h1").inner_text() == SERIES
        assert page.locator("figure img").evaluate("it => it.naturalWidth") > 0
        page.get_by_text("Figures", exact=True).press("Enter")
        look("series")
        assert troubles == []
