"""Links from runs and from the table of all audits to the desk."""

import pytest
from prefect import get_client

from audit_flows import run_audit
from audit_flows.desk.options import DeskOptions
from audit_flows.desk.starting import running_desk
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.flows.ui.desk_links import desk_of
from audit_flows.store.database import Store
from tests.support.api import unique
from tests.support.audits import started
from tests.support.browser import browser_page, picture

pytestmark = pytest.mark.usefixtures("store")
VARIABLE = "AUDIT_FLOWS_DESK_URL"


def update(**options):
    with get_client(sync_client=True) as client:
        return update_audits_table(client, Store(), **options)


def test_another_stores_audits_are_not_linked_to_this_desk(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, "https://Desk.example/")
    other = Store(tmp_path / "other.db")
    assert (desk_of(Store()), desk_of(other)) == ("https://desk.example", None)
    with running_desk(other, DeskOptions(0, url="https://desk.example")):
        assert desk_of(other) == "https://desk.example"


@pytest.mark.slow
@pytest.mark.parametrize("url", ["", "https://desk.example/enter/s3cret"])
def test_a_run_with_no_sound_address_has_no_link(api, monkeypatch, caplog, url):
    monkeypatch.setenv(VARIABLE, url)
    caplog.set_level("INFO", "prefect.flow_runs")
    started(4, name := unique("audit"))
    state = run_audit(name, lambda item: True, return_state=True)
    shown = str([api.artifacts(state.state_details.flow_run_id), api.tables(name)])
    assert (state.name, "the desk" in shown, "s3cret" in caplog.text) == ("Confirmed", False, False)
    assert (f"{VARIABLE} has a path" in caplog.text) == bool(url)


@pytest.mark.slow
def test_the_table_follows_the_desk(api, monkeypatch):
    def linked():
        [table] = api.tables(name)
        return table["rows"][name].get("Desk"), "desk" in table["description"]

    started(name="first"), started(name=(name := unique("audit")))
    update()
    assert linked() == (None, False)
    for url in ("http://127.0.0.1:4300", "https://desk.example"):
        monkeypatch.setenv(VARIABLE, url)
        update()
        assert linked() == (f"{url}/audits/2", True)
    monkeypatch.delenv(VARIABLE)
    update()  # as a run does that `serve` did not start
    assert linked() == ("https://desk.example/audits/2", True)
    update(afresh=True)
    assert linked() == (None, False)


@pytest.mark.slow
def test_the_links_lead_to_the_desk_in_a_browser(api, monkeypatch):
    started(4, name := "<b>May</b> [x](y)")
    with running_desk(Store(), DeskOptions(0)) as (desk, _, _):
        monkeypatch.setenv(VARIABLE, desk.url)
        state = run_audit(name, lambda item: True, return_state=True)
        summary = api.artifacts(state.state_details.flow_run_id)["markdown"]["id"]
        with browser_page() as page:
            page.goto(f"{api.ui}/artifacts/artifact/{update().id}")
            for text in (name, f"{desk.url}/audits/1"):
                page.get_by_role("cell", name=text, exact=True).wait_for()
            picture(page, "audits-with-desk")
            page.get_by_role("link", name="Open the audits at the desk").click()
            page.wait_for_url(f"{desk.url}/audits")
            page.goto(f"{api.ui}/artifacts/artifact/{summary}")
            page.get_by_role("link", name="This audit at the desk").click()
            page.wait_for_url(f"{desk.url}/audits/1")
