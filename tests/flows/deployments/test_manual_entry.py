import pytest
from prefect import get_client

from audit_flows import (
    MISSING,
    Audit,
    AuditError,
    AuditPlan,
    CastVoteRecords,
    Check,
    continue_audit,
    register_population,
)
from audit_flows.flows.deployments.stranded_answers import record_stranded_answers
from audit_flows.store.database import Store
from audit_flows.values.value_types import Bounded
from audit_flows.worksheets.typed_numbers import typed_number
from tests.support.api import deploy, execute
from tests.support.audits import started
from tests.support.elections import CARDS, SEATS, write_records
from tests.support.exports import ledger_of
from tests.support.rounds import county, election

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.fixture
def suspended(api):
    def start(**parameters):
        run = api.new_run(deploy(continue_audit), "PENDING", audit="audit", **parameters)
        execute(continue_audit, run)
        return run

    return start


def answer(api, run, **answers):
    assert api.resume(run, **answers) == "ACCEPT"
    execute(continue_audit, run)


def values():
    return [row["value"] for row in Audit.open("audit").history()]


@pytest.mark.slow
def test_a_long_form_gets_a_round_sized_for_each_contest(api, suspended, tmp_path):
    county(tmp_path)
    audit = election()
    fields, _ = api.form(suspended(batch_size=1000))
    [entry] = ledger_of("audit", "round")
    cards = audit.pending()
    assert len(cards) <= sum(entry.data["sizes"].values()) < 120
    assert len(fields) >= sum(len(it.wanted) for it in cards)


@pytest.mark.slow
def test_two_batches_in_a_row_get_their_own_answers(api, suspended):
    started(categories=["A", "B"], claim="winner", description="the *first* choice")
    run = suspended(batch_size=2, max_items=4)
    fields, text = api.form(run)
    assert "Record for each item:** the &#42;first&#42; choice" in text
    assert {name: field["enum"] for name, field in fields.items()} == {
        f"draw_{n}": ["later", "A", "B", "not found", "not applicable"] for n in (1, 2)
    }
    answer(api, run, draw_1="A", draw_2="not found")
    assert (values(), set(api.form(run)[0])) == (["A", None], {"draw_3", "draw_4"})
    answer(api, run, draw_3="B", draw_4="B")
    assert (values(), api.state(run)["name"]) == (["A", None, "B", "B"], "Open")
    assert [entry.data["by"] for entry in ledger_of("audit", "value")] == [
        {"form": form, "run": run} for form in "1122"
    ]


@pytest.mark.slow
def test_answers_stay_with_their_items_when_the_audit_changes_meanwhile(api, suspended):
    audit = started(bounds=(0, 10), claim="mean > 5")
    run = suspended(batch_size=4)
    audit.record({audit.pending()[0].id: MISSING})
    answer(api, run, draw_1="1", draw_2="2", draw_3="3", draw_3_not_found=True, draw_4="11")

    fields, text = api.form(run)
    assert values() == [None, 2]
    assert {name for name in fields if "_not_" not in name} == {f"draw_{n}" for n in (3, 4, 5, 6)}
    assert "missing counts, but another gave 1" in text
    assert f"Item '{audit.pending()[1].id}': 11 is outside the bounds 0 to 10" in text
    assert "a value and marked not found" in text
    answer(api, run)  # everything left for later ends the run
    assert (api.state(run)["name"], audit.result().pending) == ("Open", 4)


@pytest.mark.slow
def test_an_item_may_be_marked_not_applicable(api, suspended):
    checks = [Check(name="a", claim="mean > 5", bounds=(0, 10)), Check(name="b", width=0.1)]
    audit = started(claim=None, checks=checks)
    run = suspended(batch_size=3, max_items=3)
    ticks = {f"draw_{n}_value_1_not_applicable": True for n in (1, 2)}
    answer(
        api, run, **ticks, draw_1_value_2="not applicable", draw_2_value_1="4", draw_3_value_1="n/a"
    )
    assert [it.not_applicable for it in audit.result().checks.values()] == [1, 1]
    assert "given a value and marked not applicable" in api.form(run)[1]
    assert "could mean two things" in api.form(run)[1]


@pytest.mark.slow
def test_a_plan_with_a_control_group_is_refused_and_draws_nothing(api, suspended):
    audit = started(claim="effect > 0", control_share=0.5)
    state = api.state(suspended())
    assert state["message"].startswith("The audit 'audit' is a rollout")
    assert (state["name"], audit.result().drawn) == ("Failed", 0)


def test_it_needs_a_deployment():
    started()
    with pytest.raises(AuditError, match="needs a deployment"):
        continue_audit("audit")


@pytest.mark.slow
@pytest.mark.parametrize("asked", [False, True])
def test_the_form_leaves_the_prediction_out_unless_asked(api, suspended, asked):
    register_population("p", [{"drawer": "top", "guess": 0.8765}] * 9)
    Audit.start(AuditPlan(name="audit", population="p", width=0.1, prediction_column="Guess"))
    for text in map(str, api.form(suspended(show_predictions=asked))):
        assert ("top" in text, "8765" in text) == (True, asked)


@pytest.mark.slow
def test_a_second_mark_needs_a_first(api, suspended, tmp_path):
    register_population("cards", CastVoteRecords(write_records(tmp_path / "c.csv", CARDS, SEATS)))
    Audit.start(AuditPlan(name="audit", population="cards", contests=["Council"]))
    run = suspended(batch_size=1)
    first, second = api.form(run)[0]
    answer(api, run, **{second: "Fir"})
    assert "has a further mark, but its first is 'later'" in api.form(run)[1]
    assert (list(api.form(run)[0]), ledger_of("audit", "value")) == ([first, second], [])


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[(it, 452.91) for it in ("452,91", "452.91", " 452,91\n")],
        *[(it, 1452.5) for it in ("1,452.50", "1.452,50", "1 452,5")],
        ("0,125", 0.125),
        ("1.234", 1.234),
        ("1,234,567", 1234567),
        (383.7, 383.7),
    ],
)
def test_a_number_may_have_either_decimal_mark(text, number):
    assert typed_number(Bounded(0, None), text, [text, "7.5", None, False]) == number


@pytest.mark.parametrize("form", [["1,234"], ["1.234", "5,67"]])
def test_a_number_that_reads_two_ways_is_asked_again(form):
    with pytest.raises(AuditError, match=r"could be 1234 or 1\.234; type 1234 or 1\.2340"):
        typed_number(Bounded(0, None), form[0], form)


def stopped_after_resume(api, run, **answers):
    assert api.resume(run, **answers) == "ACCEPT"
    api.post(f"/flow_runs/{run}/set_state", state={"type": "CRASHED"}, force=True)


@pytest.mark.slow
def test_the_next_run_records_the_answers_of_one_that_stopped(api, suspended, tmp_path):
    started(bounds=(0, 10), claim="mean > 5")
    run = suspended(batch_size=3)
    stopped_after_resume(api, run, draw_1="1,5", draw_2="2", draw_3="lots")
    with get_client(sync_client=True) as client:
        record_stranded_answers(client, Store(tmp_path / "another.db"), pytest.fail)
    assert set(api.form(suspended(batch_size=1))[0]) == {
        "draw_3",
        "draw_3_not_found",
        "draw_3_not_applicable",
    }
    assert values() == [1.5, 2]
    assert [it.data["by"] for it in ledger_of("audit", "value")] == [{"form": "1", "run": run}] * 2
    assert api.get(f"/flow_runs/{run}")["tags"] == ["audit"]
