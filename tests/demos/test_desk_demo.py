"""`audit-flows demo desk`."""

import os
import sys
import webbrowser

import pytest

from audit_flows import Audit
from audit_flows.cli.browser import open_in_browser
from audit_flows.demos import invoices
from tests.support.entering import enter_until_ended
from tests.support.invoice_pictures import has_blue_ink
from tests.support.processes import desk_process, get
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.slow
def test_honest_answers_from_the_pictures_confirm_it_within_thirty(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    log, environment = tmp_path / "demo.log", os.environ | {"TMPDIR": str(temporary)}
    command = [sys.executable, "-X", "importtime", "-m", "audit_flows"]
    options = {"command": command, "env": environment}
    with desk_process(log, "demo", "desk", "--port", 0, **options) as (process, link):
        assert (link.partition("?")[2], get(link).status_code) == ("to=/audits/1/inspect", 303)
        [folder] = temporary.iterdir()
        result = enter_until_ended(
            "demo-invoices-2020",
            lambda item: has_blue_ink(folder / "pictures" / item["picture"]),
            store := folder / "demo.db",
        )
        values = [row["value"] for row in Audit.open(result.name, store).history()]
        assert (result.outcome, values.count(0)) == ("confirmed", 2)
        assert 20 <= len(values) <= 30
        eventually(lambda: str(result) in log.read_text(), "the verdict")
        assert get(link).status_code == 303
        process.terminate()
        assert process.wait(60) == 0
    assert " prefect\n" not in log.read_text()
    assert list(temporary.iterdir()) == []


@pytest.mark.slow
def test_it_ends_whatever_is_answered_and_goes_on_in_a_kept_store():
    first = {seed: invoices.start(seed=seed).draw(1)[0] for seed in ("1", "2")}
    assert first["1"].id != first["2"].id
    assert set(first["1"]) == {"id", "supplier", "date", "amount", "picture"}
    result = enter_until_ended("demo-invoices-1", lambda item: item.draw % 4 > 0)
    assert (result.outcome, result.observed) == ("budget_spent", 40)
    assert invoices.start(seed="1").result().head == result.head


@pytest.mark.parametrize("arguments", [("desk", "--json"), ("survey", "--port", "0")])
def test_an_option_that_does_not_apply_is_refused(cli, arguments):
    ran = cli("demo", *arguments)
    assert (ran.code, arguments[1] in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("terminal", "display", "kind", "opens"),
    [
        (True, ":0", webbrowser.BackgroundBrowser, True),
        (True, ":0", webbrowser.GenericBrowser, False),
        (True, "", webbrowser.BackgroundBrowser, False),
        (False, ":0", webbrowser.BackgroundBrowser, False),
    ],
)
def test_a_browser_opens_only_in_a_window(monkeypatch, terminal, display, kind, opens):
    threads = []
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setattr(webbrowser, "get", lambda: kind("true"))
    monkeypatch.setattr("threading.Thread.start", lambda thread: threads.append(thread))
    open_in_browser("http://127.0.0.1/")
    assert len(threads) == opens
