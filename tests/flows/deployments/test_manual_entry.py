import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditError,
    AuditPlan,
    CastVoteRecords,
    continue_audit,
    register_population,
)
from tests.support.api import deploy, execute
from tests.support.audits import started
from tests.support.elections import CARDS, SEATS, write_records
from tests.support.exports import ledger_of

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
def test_two_batches_in_a_row_get_their_own_answers(api, suspended):
    started(categories=["A", "B"], claim="winner", description="the *first* choice")
    run = suspended(batch_size=2, max_items=4)
    fields, text = api.form(run)
    assert "Record for each item:** the &#42;first&#42; choice" in text
    assert {name: field["enum"] for name, field in fields.items()} == {
        f"draw_{n}": ["later", "A", "B", "not found"] for n in (1, 2)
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
    assert (api.form(run)[0]["draw_1"]["maximum"], api.resume(run, draw_1=11)) == (10, "REJECT")
    audit.record({audit.pending()[0].id: MISSING})
    answer(api, run, draw_1=1, draw_2=2, draw_3=3, draw_3_not_found=True)

    fields, text = api.form(run)
    assert values() == [None, 2]
    assert {name for name in fields if "found" not in name} == {f"draw_{n}" for n in (3, 4, 5, 6)}
    assert "already has the value MISSING, not 1.0" in text
    assert "a value and marked not found" in text
    answer(api, run)  # everything left for later ends the run
    assert (api.state(run)["name"], audit.result().pending) == ("Open", 4)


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
