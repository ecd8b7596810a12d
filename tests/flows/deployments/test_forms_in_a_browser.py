"""The forms as Chromium shows them. Their runs are done in this process, which is quicker."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from prefect import get_client

from audit_flows import (
    Audit,
    AuditStore,
    CastVoteRecords,
    register_population,
    register_source,
    start_audit,
)
from audit_flows.flows import deployed
from audit_flows.flows.deployments.short_forms.dropdowns import current_lists, fill_dropdowns
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.store.database import Store
from tests.support.api import deploy, execute
from tests.support.audits import started
from tests.support.browser import (
    box,
    browser_page,
    fill_in,
    picture,
    press,
    resume_dialog,
    submit,
)
from tests.support.elections import CARDS, SEATS, write_records
from tests.support.exports import ledger_of
from tests.support.invoices import INVOICES

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("store")]
register_source("all-invoices")(lambda day: INVOICES)


@pytest.fixture(scope="module")
def page():
    with browser_page() as opened:
        yield opened


def aside(function, *arguments):
    """Playwright keeps an event loop running in this thread, so Prefect would give coroutines."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()


def open_form(page, api, flow):
    deployment = aside(deploy, flow)
    with get_client(sync_client=True) as client:
        lists = current_lists(Store(), update_audits_table(client, Store()))
        fill_dropdowns(client, client.read_deployment(deployment), lists)
    page.goto(f"{api.ui}/deployments/deployment/{deployment}/run")


def test_from_a_source_to_a_corrected_audits_report(page, api):
    def run(flow, typed=(), chosen=()):
        open_form(page, api, flow)
        fill_in(page, typed, chosen)
        aside(execute, flow, submitted := submit(page))
        return submitted

    may, reason = {"Audit": "signed-may"}, "<b>misread</b> *twice*"
    plan = {"Name": "signed-may", "Claim": "mean > 50%", "Budget": "2"}
    values = {"Population": "invoices", "Values come from": "Column: guess"}
    runs = [
        run(deployed.add_population, {"Name": "invoices"}, {"Source": "all-invoices"}),
        run(deployed.quick_start, plan, values),
        run(deployed.raise_budget, {"Budget": "500"}, may),
        run(deployed.quick_continue, chosen=may),
    ]
    item = Audit.open("signed-may").history()[0]["id"]
    correction = {"Item": item, "Right value": "not found", "Reason": reason}
    runs += [run(deployed.correct_value, correction, may), run(deployed.read_report, chosen=may)]
    states = ["Registered", "BudgetSpent", "Raised", "Confirmed", "Corrected", "Reported"]
    assert [api.state(it)["name"] for it in runs] == states

    page.goto(f"{api.ui}/artifacts/artifact/{api.artifacts(runs[-1])['markdown']['id']}")
    chart = page.get_by_role("img", name="The interval against")
    page.wait_for_function("image => image.naturalWidth > 500", arg=chart.element_handle())
    assert runs[-2] in page.get_by_role("row", name=reason).inner_text()
    assert Audit.open("signed-may").plan.seed not in page.content()
    picture(page, "report")


def add_to_list(page, label, place):
    """Give one of the full form's lists another entry, and give the list."""
    path = f"xpath=//label[contains(., ': {label.lower()}')]/following::fieldset[1]"
    (entries := page.locator(path)).get_by_role("button", name="Add item").last.click()
    box(entries, "Name").nth(place).wait_for()
    return entries


def start_by_hand(page, api, population, label, entries):
    open_form(page, api, start_audit)
    fill_in(page, {"Name": "audit", "Population": population, "batch_size": "1", "max_items": "1"})
    for place, entry in enumerate(entries):
        listed = add_to_list(page, label, place)
        for field, text in entry.items():
            if field == "Majority":  # its box is in a tab, and has no label of its own
                listed.get_by_role("tabpanel").get_by_role("textbox").last.fill(text)
            else:
                box(listed, field).nth(place).fill(text)
    aside(execute, start_audit, run := submit(page))
    [item] = Audit.open("audit").pending()
    return run, item, resume_dialog(page, api, run)


def test_checks_from_the_full_form_are_typed_in(page, api):
    register_population("invoices", INVOICES)
    checks = [
        {"Name": "signed", "Claim": "mean > 0.5", "Description": "it has *two* <b>names</b>"},
        {"Name": "days", "Claim": "median < 30", "Description": "days until paid"},
    ]
    run, item, dialog = start_by_hand(page, api, "invoices", "Checks", checks)
    dialog.get_by_text("Record: days until paid.").wait_for()
    as_typed = dialog.get_by_text("it has *two* <b>names</b>")
    as_typed.wait_for()  # the text at the top can come after the boxes
    assert as_typed.count() == 1  # at the top alone
    fill_in(page, {f"{item.id}: days": "12"}, {f"{item.id}: signed": "no"})
    picture(dialog, "checks")
    press(page, "Resume", "/resume")
    aside(execute, start_audit, run)
    assert [entry.data for entry in ledger_of("audit", "value")] == [
        {"value": value, "by": {"form": "1", "run": run}} for value in ({"signed": 0}, {"days": 12})
    ]


def test_contests_from_the_full_form_are_typed_in(page, api, tmp_path):
    cards = [card | {"Bond": "Yes" if n % 5 else "No"} for n, card in enumerate(CARDS)]
    register_population("cards", CastVoteRecords(write_records(tmp_path / "c.csv", cards, SEATS)))
    contests = [{"Name": "Council"}, {"Name": "Bond", "Majority": "2/3"}]
    run, card, dialog = start_by_hand(page, api, "cards", "Contests", contests)
    marks = {"Council": "Gum", "Council: mark 2": "Elm", "Bond": "no vote"}
    fill_in(page, chosen={f"{card.id}: {label}": mark for label, mark in marks.items()})
    picture(dialog, "contests")
    press(page, "Resume", "/resume")
    aside(execute, start_audit, run)
    assert Audit.open("audit").plan.contests[1].majority == 2 / 3
    assert [entry.data for entry in ledger_of("audit", "value")] == [
        {"value": value, "by": {"form": "1", "run": run}}
        for value in ({"Council": ["Elm", "Gum"]}, {"Bond": []})
    ]


def test_a_comma_and_the_mouse_wheel_change_no_number(page, api):
    audit = started(bounds=(0, 100_000), claim="mean > 5")
    run = api.new_run(aside(deploy, deployed.continue_audit), "PENDING", audit="audit", max_items=3)
    aside(execute, deployed.continue_audit, run)
    dialog = resume_dialog(page, api, run)
    first, second, third = (box(dialog, item.id) for item in audit.pending())
    first.press_sequentially("452,91")
    third.fill("1")
    third.fill("")
    second.press_sequentially("383.70")
    second.hover()
    page.mouse.wheel(0, 100)
    picture(dialog, "numbers")
    press(page, "Resume", "/resume")
    aside(execute, deployed.continue_audit, run)
    assert [row["value"] for row in audit.history()] == [452.91, 383.7]


def test_the_block_shows_its_logo_and_clients_can_still_read_it(page, api):
    aside(AuditStore.register_type_and_schema)
    with get_client(sync_client=True) as client:
        assert client.read_block_type_by_slug("audit-store").logo_url
    page.goto(f"{api.ui}/blocks/catalog/audit-store")
    logo = page.get_by_role("img", name="audit-flows", exact=True)
    page.wait_for_function("image => image.naturalWidth == 64", arg=logo.element_handle())
    assert page.get_by_text("a PostgreSQL database or a SQLite file").is_visible()
    picture(page, "block")
