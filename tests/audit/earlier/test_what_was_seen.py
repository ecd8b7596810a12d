"""Ways in which a check could keep its usual test, or a value its good name, without the right."""

import pytest

from audit_flows import Check
from audit_flows.audit import readings
from audit_flows.audit.lateness import check_digest
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.kinds.table import checks_of
from audit_flows.plans.plan import AuditPlan
from tests.support.building import audit_of, clean, ids_of, rows
from tests.support.exports import verified

pytestmark = pytest.mark.usefixtures("store")
OTHER = {"claim": "mean < 8%"}
LARGE = Check(name="a", claim="mean < 10%", where={"amount": ">= 20"})
UNDER = Check(name="a", claim="understatement < 10%")
LABELS = {"claim": 'mean("a") > 0.2', "categories": ["a", "b", "c"], "prior": (9, 1, 1)}


def digest(**fields):
    plan = AuditPlan(name="a", population="p", **fields)
    kinds = checks_of(plan)
    return check_digest(plan, kinds, kinds[0])


@pytest.mark.parametrize(
    ("fields", "change"),
    [
        ({"checks": [LARGE], "where": {"amount": "< 90"}}, {"where": {"amount": "< 60"}}),
        ({"checks": [UNDER], "book_column": "amount"}, {"max_understatement": 0.1}),
        (LABELS, {"categories": ["b", "a", "c"]}),
    ],
    ids=["the plan's where", "the plan's bound", "whose prior it is"],
)
def test_it_is_another_check(fields, change):
    assert digest(**fields) != digest(**fields | change)


def test_a_prior_may_be_listed_in_any_order():
    assert digest(**LABELS) == digest(**LABELS | {"categories": [*"bac"], "prior": (1, 9, 1)})


def test_a_first_reading_has_been_seen_though_it_does_not_count_yet():
    [item] = audit_of("first", 200).draw(1)
    with StoredAudit.open("first").writing() as transaction:
        readings.set_inspection(transaction, "Ann", second_share=1)
        readings.enter(transaction, item.id, {"value": 0.0}, "Ben")
    assert audit_of("second", 200, builds_on="first", **OTHER).result().came_later


@pytest.mark.slow
def test_values_count_that_another_audit_found_along_the_same_order():
    audit_of("first", 200)
    beside = audit_of("beside", 200, builds_on="first")
    beside.record({beside.draw(1)[0].id: False})
    assert audit_of("other", 200, builds_on="first", **OTHER).result().came_later
    assert not audit_of("same", 200, builds_on="first").result().came_later


@pytest.mark.slow
def test_no_interval_is_aimed_at_values_that_another_audit_has_seen():
    first = audit_of("first", 200)
    first.record({it.id: False for it in first.draw(2)})
    beside = audit_of("beside", 200, builds_on="first", width=0.2)
    beside.record({it.id: False for it in beside.draw(3)})
    audit_of("other", 200, builds_on="first", width=0.3)
    seen = [StoredAudit.open(it).frozen.checks[0].method.seen for it in ("beside", "other")]
    assert seen == [2, 0]


@pytest.mark.slow
def test_a_value_that_was_corrected_before_it_was_reused_comes_with_its_doubt(tmp_path):
    first = audit_of("first", 300, clean)
    audit_of("second", 300, builds_on="first")
    third = audit_of("third", 300, builds_on="second", seed=None, seed_later=True)
    first.correct(item := ids_of(first)[3], True, reason="misread")
    third.set_seed("9")
    [doubt] = verified("third", tmp_path).result.doubts
    assert f"item {item!r} (no counts, but the audit 'first' now has yes)" in doubt
    first.correct(item, False, reason="it was right")
    assert verified("third", tmp_path).result.doubts == []


def test_a_value_that_is_disputed_there_is_in_doubt_here(tmp_path):
    first = audit_of("first", 300)
    second = audit_of("second", 300, builds_on="first")
    first.record({(item := first.draw(1)[0].id): False})
    with StoredAudit.open("first").writing() as transaction:
        readings.enter(transaction, item, {"value": 1.0}, "Ben")
    second.draw(1)
    [doubt] = verified("second", tmp_path).result.doubts
    assert f"item {item!r} (no counts" in doubt


@pytest.mark.slow
def test_two_audits_that_build_on_one_do_not_both_keep_its_order(recwarn, tmp_path):
    audit_of("first", 100, clean)
    audit_of("left", 130, builds_on="first")
    audit_of("right", rows(100) + rows(160, 130), builds_on="first")
    audit_of("both", 160, clean, builds_on=["left", "right"])
    lost = [it.order_lost for it in StoredAudit.open("both").frozen.earlier.direct]
    assert lost == [None, "seed"]
    assert verified("both", tmp_path).result.outcome == "confirmed"
