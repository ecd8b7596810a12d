"""An audit that builds on another asks only for what is lacking."""

import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditPlan,
    Check,
    InputError,
    register_population,
    run_rollout,
)
from audit_flows.errors import AuditWarning
from tests.support.audits import finish
from tests.support.building import Asked, audit_of, clean, ids_of, rows
from tests.support.exports import ledger_of, verified

pytestmark = pytest.mark.usefixtures("store")


def one_in_four(item):
    return int(item.id[1:]) % 4 == 0


def test_a_narrower_width_goes_on_with_the_same_order(tmp_path):
    first = audit_of("wide", 400, one_in_four, width=0.4)
    second = audit_of("narrow", 400, asked := Asked(one_in_four), width=0.25, builds_on="wide")
    assert ids_of(second) == ids_of(first) + asked
    assert second.result().reused == len(ids_of(first))
    assert verified("narrow", tmp_path).result.outcome == "estimated"


def test_with_rows_added_anywhere_only_new_rows_need_inspecting(tmp_path):
    first = audit_of("interim", 300, clean)
    grown = rows(400)[::-1]
    second = audit_of("final", grown, asked := Asked(), builds_on=["interim"])
    old = [it for it in ids_of(second) if int(it[1:]) < 300]
    shared = min(len(old), len(ids_of(first)))
    assert old[:shared] == ids_of(first)[:shared]
    assert asked
    assert not set(asked) & set(ids_of(first))
    assert verified("final", tmp_path).result.outcome == "confirmed"


def test_what_is_known_may_decide_it_at_the_start():
    audit_of("first", 300, clean)
    second = audit_of("second", 300, builds_on="first")
    assert (second.result().outcome, second.draw(5)) == ("confirmed", [])


def test_values_and_notes_say_where_they_came_from_along_a_chain(tmp_path):
    first = audit_of("first", 300)
    one, two = first.draw(2)
    first.record({one.id: True, two.id: MISSING}, notes={one.id: "unsigned"}, who="Ada")
    audit_of("second", 300, builds_on="first")
    third = audit_of("third", 300, builds_on="second")
    source = {"who": "Ada", "audit": "first"}
    assert [it.data for it in ledger_of("third", "value")] == [
        {"value": 1.0, "by": source},
        {"value": None, "by": source},
    ]
    assert [it.data for it in ledger_of("third", "note")] == [{"text": "unsigned", "by": source}]
    assert third.result().question["Values from"] == "Ada, by hand, in the audit first"
    verified("third", tmp_path)


@pytest.mark.slow
def test_a_reused_item_costs_nothing(tmp_path):
    audit_of("first", 300, one_in_four, width=0.5)
    more = {"width": 0.01, "builds_on": "first"}
    counted = audit_of("counted", 400, asked := Asked(one_in_four), budget=7, **more)
    assert (counted.result().outcome, len(asked)) == ("budget_spent", 7)
    paid = audit_of(
        "paid", 400, asked := Asked(one_in_four), cost_column="amount", cost_budget=300, **more
    )
    assert paid.result().cost_spent == sum(10 + int(it[1:]) % 90 for it in asked)
    assert min(verified(name, tmp_path).result.reused for name in ("counted", "paid")) > 7


def test_a_sample_size_counts_reused_items():
    first = audit_of("first", 300, one_in_four, claim=None, sample_size=20)
    second = audit_of("second", 300, claim=None, sample_size=30, builds_on="first")
    assert (len(ids_of(first)), len(second.draw(100))) == (20, 10)


def test_max_items_counts_only_items_to_inspect():
    audit_of("first", 300, one_in_four, width=0.5)
    second = audit_of("second", 400, width=0.01, builds_on="first")
    second.run(asked := Asked(one_in_four), max_items=9)
    assert len(asked) == 9


def test_only_the_values_that_are_lacking_are_wanted(tmp_path):
    first = audit_of("signed", 300, clean)
    checks = [Check(name=it, claim="mean < 10%") for it in ("signed", "late")]
    second = audit_of("both", 300, checks=checks, builds_on="signed")
    items = second.draw(5)
    assert [(it.id, it.wanted) for it in items] == [(it, ("late",)) for it in ids_of(first)[:5]]
    assert finish(second, lambda it: dict.fromkeys(it.wanted, False)).outcome == "confirmed"
    verified("both", tmp_path)


def test_an_earlier_audit_that_is_still_at_work_fills_in_pending_items(tmp_path):
    first = audit_of("first", 300)
    second = audit_of("second", 300, builds_on="first")
    waiting = second.draw(3)
    first.record({it.id: False for it in first.draw(2)})
    assert [it.id for it in second.pending()] == [waiting[2].id]
    assert verified("second", tmp_path).result.observed == 2


@pytest.mark.slow
def test_a_correction_there_raises_a_doubt_here_until_it_is_settled(any_store, tmp_path):
    first = audit_of("first", 300, clean)
    second = audit_of("second", 300, builds_on="first")
    third = audit_of("third", 300, builds_on="second")
    second.archive()
    item = ids_of(first)[3]
    first.correct(item, True, reason="misread")
    for name in ("second", "third"):
        [doubt] = verified(name, tmp_path).result.doubts
        assert f"item {item!r} (no counts, but the audit 'first' now has yes)" in doubt
    assert third.correct(item, True, reason="as there").doubts == []
    first.correct(item, False, reason="it was right")
    assert verified("second", tmp_path).result.doubts == []
    assert "(yes counts, but the audit 'first' now has no)" in third.result().doubts[0]


def test_two_earlier_audits_that_disagree_raise_a_doubt(tmp_path):
    audit_of("one", 4, clean)
    audit_of("other", 4, lambda item: True, claim="mean > 90%")
    audit_of("both", 4, builds_on=["one", "other"])
    assert "the audit 'other' now has yes" in verified("both", tmp_path).result.doubts[0]


@pytest.mark.slow
def test_of_two_audits_with_one_seed_only_the_first_keeps_its_order(tmp_path):
    north = audit_of("north", rows(200), clean, seed="1")
    audit_of("south", rows(400, 200), clean, seed="1")
    with pytest.warns(AuditWarning, match="'south' shares its seed"):
        both = audit_of("both", 400, clean, builds_on=["north", "south"])
    own = [it for it in ids_of(both) if int(it[1:]) < 200]
    assert own == ids_of(north)[: len(own)]
    assert any("shares its seed" in it for it in verified("both", tmp_path).result.notes)


def test_naming_an_audit_that_another_builds_on_loses_no_order():
    audit_of("interim", 200, clean)
    final = audit_of("final", 300, clean, builds_on="interim")
    again = audit_of("again", 300, builds_on=["interim", "final"])
    assert ids_of(again)[: len(ids_of(final))] == ids_of(final)
    assert not any("seed" in it for it in again.result().notes)


def test_a_seed_that_comes_later(tmp_path):
    audit_of("first", 300, clean)
    second = audit_of("second", 300, builds_on="first", seed=None, seed_later=True)
    assert (second.result().drawn, second.set_seed("9").outcome) == (0, "confirmed")
    verified("second", tmp_path)


def test_a_population_too_large_to_list(tmp_path):
    register_population("huge", range(10**30))
    plan = {"population": "huge", "claim": "mean < 20%"}
    finish(Audit.start(AuditPlan(name="first", **plan)), clean)
    assert Audit.start(AuditPlan(name="again", builds_on="first", **plan)).result().reused == 25
    verified("again", tmp_path)


def test_an_audit_that_is_built_on_is_not_deleted(any_store):
    first, second = audit_of("first", 300, clean), audit_of("second", 300, builds_on="first")
    with pytest.raises(InputError, match="is built on by 'second'"):
        first.delete()
    second.delete()
    first.delete()


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_it_cannot_become_a_rollout():
    audit_of("first", 300)
    audit_of("second", 300, builds_on="first")
    with pytest.raises(InputError, match="cannot be a rollout"):
        run_rollout("second", treated := Asked(), clean, wave_size=3)
    assert treated == []
