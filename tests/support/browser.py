"""A real, headless Chromium that can reach nothing but this machine."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.servers import eventually


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def browser_page(width=1280, height=1000):
    if not chromium_path():
        complain = pytest.fail if os.environ.get("AUDIT_FLOWS_TEST_EVERYTHING") else pytest.skip
        complain("there is no Chromium on the PATH; install Debian's package chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        options = [
            "--disable-gpu",
            "--disable-quic",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=options)
        page = browser.new_page(viewport={"width": width, "height": height}, color_scheme="light")
        page.set_default_timeout(90_000)
        yield page
        browser.close()


def box(within, label):
    return within.get_by_label(re.compile(rf"^{re.escape(label)}( \(Optional\))?$"))


def fill_in(page, typed=(), chosen=()):
    for label, text in dict(typed).items():
        box(page, label).fill(text)
    for label, option in dict(chosen).items():
        page.get_by_role("button", name=f"Select {label}", exact=True).click()
        page.get_by_role("option", name=option, exact=True).click()
        page.get_by_role("listbox").wait_for(state="detached")


def press(page, button, path):
    """The server's answer, once it takes the form. A busy one says 503, and one presses again."""

    def answer():
        with page.expect_response(lambda response: response.url.endswith(path)) as sent:
            page.get_by_role("button", name=button, exact=True).click()
        assert sent.value.ok or sent.value.status == 503, sent.value.text()
        return sent.value.ok and sent.value.json()

    return eventually(answer, button)


def submit(page):
    """Press Submit on a deployment's form, and give the new run."""
    return press(page, "Submit", "create_flow_run")["id"]


def resume_dialog(page, api, run):
    page.goto(f"{api.ui}/runs/flow-run/{run}")
    page.get_by_role("button", name="Open menu").first.click()
    page.get_by_role("menuitem", name="Resume").click()
    return page.get_by_role("dialog", name="Resume Flow Run")


def picture(what, name, **options):
    if folder := os.environ.get("AUDIT_FLOWS_SCREENSHOTS"):
        what.screenshot(path=Path(folder, f"{name}.png"), animations="disabled", **options)
