"""A real, headless Chromium that can reach nothing but this machine."""

import os
import shutil
from contextlib import contextmanager

import pytest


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
