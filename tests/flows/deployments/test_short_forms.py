from datetime import UTC, datetime

import pytest
from markdown_it import MarkdownIt
from prefect import get_client

from audit_flows import (
    Audit,
    AuditPlan,
    CastVoteRecords,
    InputError,
    register_measure,
    register_population,
    register_source,
    run_audit,
)
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.deployed import (
    add_population,
    correct_value,
    quick_continue,
    quick_start,
    raise_budget,
    read_report,
)
from audit_flows.flows.deployments.short_forms import dropdowns
from audit_flows.flows.deployments.short_forms.dropdowns import Watcher
from audit_flows.flows.deployments.short_forms.menu import MENU
from audit_flows.flows.deployments.short_forms.screen_words import in_screen_words
from audit_flows.flows.deployments.short_forms.value_choices import PEOPLE
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.flows.ui.report_page import report_markdown
from audit_flows.store.database import Store
from audit_flows.worksheets.corrections import typed_correction
from tests.support.api import deploy, unique
from tests.support.audits import feed, started, two_in_three
from tests.support.elections import CARDS, SEATS, write_records
from tests.support.exports import ledger_of
from tests.support.invoices import CHECKS, INVOICES, invoices_audit, wanted_cells
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")
register_measure("short-yes")(lambda item: True)


def run_of(state):
    return str(state.state_details.flow_run_id)


def test_a_source_becomes_a_population(api):
    asked, source = [], unique("source")
    register_source(source)(lambda start: asked.append(start) or INVOICES)
    state = add_population(" march\n", source, "2026-03-02", return_state=True)
    assert state.message.startswith("The population 'march' has 600 items, with the columns 'id'")
    assert asked == [datetime(2026, 3, 2, tzinfo=UTC)]


@pytest.mark.slow
def test_start_raise_and_continue_with_the_same_column():
    register_population("invoices", INVOICES)
    form = {"values": "Column: book", "lowest": "0", "highest": "1,000", "budget": "3"}
    assert quick_start("big", "invoices", "mean > 70", **form).outcome == "budget_spent"
    assert raise_budget("big", "1,000", return_state=True).name == "Raised"
    assert quick_continue("big", max_items=2).observed == 5
    audit, books = Audit.open("big"), {row["id"]: row["book"] for row in INVOICES}
    assert (audit.plan.bounds, audit.result().budget) == ((0, 1000), 1000)
    assert all(row["value"] == books[row["id"]] for row in audit.history())


@pytest.mark.slow
def test_start_with_a_sample_size():
    register_population("many", range(100_000))
    result = quick_start("clean", "many", "mean > 95%", "Measure: short-yes", sample_size="59")
    assert (result.outcome, result.decided_at, result.budget) == ("confirmed", 59, 59)


@pytest.mark.slow
def test_the_same_as_before_is_the_latest_measure_and_only_a_registered_one():
    started(width=0.01)
    run_audit("audit", two_in_three, max_items=1)
    with pytest.raises(InputError, match=r"two_in_three', which is not a registered measure"):
        quick_continue("audit")
    quick_continue("audit", "Measure: short-yes", 1)
    quick_continue("audit", max_items=1)
    assert ledger_of("audit", "value")[2].data["by"]["measure"] == "short-yes"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flow", "form", "said"),
    [
        (quick_start, ["a", "range-1000", " ", "Column: id"], '"Claim" is empty; fill it in.'),
        (quick_start, ["a", "range-1000", "mean > 1/2", "os:system"], "Values cannot come from"),
        (add_population, ["p", "/etc/hosts"], "No source is named '/etc/hosts'"),
        (add_population, ["p", "payments", "2 March"], "The day is '2 March'; write it like"),
        (raise_budget, ["audit", "4"], "The budget is 5 and can only be raised"),
        (correct_value, ["audit", "none", "yes", "misread"], "Item 'none' has not been drawn"),
        (quick_start, ["a", "range-1000", "mean > 1/2", PEOPLE], "Manual entry needs a deployment"),
        (
            quick_continue,
            ["audit", "Measure: short-yes", -1],
            '"Most items" is -1; give a whole number of 0',
        ),
        (raise_budget, ["audit", "", "9"], 'This audit has no "Cost budget", so there is none'),
    ],
)
def test_a_slip_ends_the_run_with_a_sentence_and_changes_nothing(flow, form, said):
    head = started(budget=5).result().head
    state = flow(*form, return_state=True)
    assert (state.name, state.message[: len(said)]) == ("Failed", said)
    assert Audit.open("audit").result().head == head
    with pytest.raises(InputError, match="no audit"):
        Audit.open("a")


@pytest.mark.slow
def test_a_correction_notes_its_run_and_verifies(cli, tmp_path):
    audit = invoices_audit(checks=CHECKS)
    [item] = audit.draw(1)
    audit.record({item.id: wanted_cells(item)})
    form = ["audit", item.id, "12.5", "misread", "Ada"]
    with pytest.raises(InputError, match="give \"Check or contest\" one of 'signed', 'days'"):
        correct_value(*form)
    state, again = (correct_value(*form, "Days", return_state=True) for _ in range(2))
    assert (state.name, again.name) == ("Corrected", "Unchanged")
    [entry] = ledger_of("audit", "correction")
    assert entry.data == {
        "old": {"days": item["days"]},
        "value": {"days": 12.5},
        "reason": "misread",
        "who": f"Ada, flow run {run_of(state)}",
    }
    cli("export", "audit", "--out", tmp_path / "export.jsonl")
    assert cli("verify", tmp_path / "export.jsonl").code == 0


def test_marks_and_quantities_are_corrected_as_typed(tmp_path):
    register_population("cards", CastVoteRecords(write_records(tmp_path / "c.csv", CARDS, SEATS)))
    audit = Audit.start(AuditPlan(name="vote", population="cards", contests=["Mayor", "Council"]))
    [card] = audit.draw(1)
    audit.record({card.id: {"Mayor": [], "Council": []}})
    correct_value("vote", card.id, "gum; Elm", "a faint mark", check="Council")
    assert ledger_of("vote", "correction")[0].data["value"] == {"Council": ["Elm", "Gum"]}

    [item] = started(quantities=["A", "B"], bounds=(0, 5000), claim="winner").draw(1)
    typed = typed_correction(StoredAudit.open("audit"), item.id, "A=1,520,B=400", None, "")
    assert typed == {"A": 1520, "B": 400}


def test_the_report_keeps_text_as_text_and_leaves_out_the_seed(api):
    nasty = "</td><th>Seed</th><td><img src=x> **b**\n\n# [a](http://e.test)"
    audit = started(seed="31415926535897932384")
    feed(audit, [1, 1])
    audit.correct(audit.history()[0]["id"], 0, reason=nasty)
    page = api.artifacts(run_of(read_report("audit", return_state=True)))["markdown"]["data"]
    assert [token.type for token in MarkdownIt("commonmark").parse(page)] == ["html_block"]
    assert "&lt;img src=x&gt; **b** # [a](http://e.test)" in page
    assert (audit.result().head in page, "31415926" in page) == (True, False)


def test_a_seed_that_was_set_later_is_left_out_too():
    audit = started(seed=None, seed_later=True)
    assert "not set yet" in report_markdown(StoredAudit.open("audit"))
    audit.set_seed("27182818284590452353")
    assert "27182818" not in report_markdown(StoredAudit.open("audit"))


def test_no_short_form_takes_more_than_plain_text_numbers_and_ticks():
    fields = [it for flow in MENU.values() for it in flow.parameters.properties.values()]
    assert {field["type"] for field in fields} == {"string", "integer", "boolean"}
    assert all(field["title"][0].isupper() and field["description"] for field in fields)


@pytest.mark.slow
def test_dropdowns_follow_the_store_and_keep_a_saved_default(api):
    start, go_on = deploy(quick_start), deploy(quick_continue)
    with get_client(sync_client=True) as client:
        table = update_audits_table(client, Store())
    with Watcher(Store(), table, [start, go_on]).watching():
        [none] = api.choices(start, "population")
        assert none == "(No populations yet: register one first)"
        api.call("PATCH", f"/deployments/{start}", {"parameters": {"population": none}})
        saved, ending = invoices_audit("saved", width=0.9), started(name="ending")
        eventually(lambda: api.choices(go_on, "audit") == ["ending", "saved"], "both audits")
        assert set(api.choices(start, "population")) == {"invoices-600", "range-1000"}
        assert {"Column: region", "Measure: short-yes"} < set(api.choices(start, "values"))

        api.call("PATCH", f"/deployments/{go_on}", {"parameters": {"audit": "saved"}})
        feed(saved, [1] * 30), feed(ending, [1] * 30), started(name="new")
        eventually(lambda: api.choices(go_on, "audit") == ["new", "saved"], "the ended one to go")


@pytest.mark.slow
def test_a_column_that_does_not_fit_starts_nothing_and_the_name_stays_free():
    register_population("p", [{"days": 1}] * 99 + [{"days": 40}])
    form = ["late", "p", "mean < 0.9", "Column: days"]
    with pytest.raises(InputError, match=r"column 'days': 40 is not yes or no. Change"):
        quick_start(*form)
    with pytest.raises(InputError, match=r'40 is not a number from 0 to 30.*"Highest possible v'):
        quick_start(*form, lowest="0", highest="30")
    with pytest.raises(InputError, match=r'^"Sample size" is .x.'):
        quick_start(*form, lowest="0", highest="40", sample_size="x")
    assert quick_start(*form, lowest="0", highest="40", budget="2").observed == 2


def test_an_errors_words_change_but_not_those_that_the_user_typed():
    titles = {"id_column": "Id column", "name": "Name"}
    said = "The plan's source has no column 'id_column' or \"it's MISSING\"; set --id-column."
    assert in_screen_words(said, titles) == said.replace("--id-column", '"Id column"')


@pytest.mark.slow
def test_a_table_that_expires_comes_back_under_its_key(api, monkeypatch):
    monkeypatch.setattr(dropdowns, "_KEEP_SECONDS", 0)
    started(name=(name := unique("kept")))
    with get_client(sync_client=True) as client:
        table = update_audits_table(client, Store())
    with Watcher(Store(), table, []).watching():
        api.call("DELETE", f"/artifacts/{table.id}")
        [again] = eventually(lambda: api.tables(name), "another table", 30)
    assert (again["key"], again["id"] != str(table.id)) == (table.key, True)
