"""A measure that takes a list."""

import sqlite3

import numpy as np
import pytest

from audit_flows import (
    MISSING,
    NOT_READY,
    Audit,
    InputError,
    MeasurementError,
    continue_audit,
    register_measure,
    run_audit,
)
from tests.support.api import unique
from tests.support.audits import finish, planned, started, two_in_three

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def each(items):
    return [two_in_three(item) for item in items]


async def each_later(items):
    return np.array(each(items))


def values(name="audit"):
    return [(row["id"], row["value"]) for row in Audit.open(name).history()]


@pytest.mark.slow
def test_one_query_for_each_batch_gives_the_verdict_of_single_calls():
    database, sizes = sqlite3.connect(":memory:", check_same_thread=False), []

    def look_up(items):
        sizes.append(len(items))
        rows = ",".join("(?)" for _ in items)
        query = f"SELECT column1 % 3 > 0 FROM (VALUES {rows})"
        return (value for [value] in database.execute(query, [int(it.id) for it in items]))

    result = run_audit(planned(), look_up, batched=True, batch_size=25)
    assert result.decided_at == finish(started(name="twin")).decided_at
    assert (values(), set(sizes)) == (values("twin"), {25})


def test_items_left_pending_come_in_lists_of_the_batch_size():
    started().draw(7)
    sizes = []
    run_audit(
        "audit",
        lambda items: sizes.append(len(items)) or each(items),
        batched=True,
        batch_size=3,
        max_items=0,
    )
    assert sorted(sizes) == [1, 3, 3]


@pytest.mark.slow
def test_from_the_command_line_a_form_and_the_registry(cli):
    started(width=0.01)
    register_measure(plain := unique("plain"))(each)
    register_measure(told := unique("told"), batched=True)(each_later)
    assert cli("run", "audit", "--measure", plain, "--batched", "--max-items", 3).code == 0
    continue_audit("audit", measure=plain, batched=True, max_items=3)
    continue_audit("audit", measure=told, max_items=3)
    assert run_audit("audit", each_later, max_items=3).observed == 12
    assert all(value == (int(item) % 3 > 0) for item, value in values())
    ran = cli("run", "audit", "--column", "id", "--batched")
    assert (ran.code, "a column needs none" in ran.err) == (2, True)


def rearranging(items):
    items.reverse()
    return each(items)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "problem"),
    [
        (lambda items: each(items)[1:], "a list of 3 for a list of 4.*in the order given"),
        (lambda items: [*each(items), True], "a list of 5 for a list of 4"),
        (lambda items: {it.id for it in items}, "no list of values"),
        (lambda items: True, "returned True, which is no list"),
        (rearranging, "rearranged its list"),
        (lambda items: 1 / 0, "ZeroDivisionError.*all 3 tries.*3 more failed"),
    ],
)
def test_values_that_cannot_be_matched_to_items_are_all_refused(measure, problem):
    with pytest.raises(MeasurementError, match=problem):
        run_audit(planned(), measure, batched=True, batch_size=4, retry_delay_seconds=0)
    assert len(Audit.open("audit").pending()) == 4


def test_one_bad_value_costs_no_other():
    with pytest.raises(MeasurementError, match="None is not a value"):
        run_audit(planned(), lambda _: [MISSING, None, NOT_READY, True], batched=True, batch_size=4)
    assert [item.draw for item in Audit.open("audit").pending()] == [2, 3]


@pytest.mark.slow
@pytest.mark.parametrize(
    "option",
    [
        {"batched": 50},
        {"item_timeout_seconds": 0},
        {"item_timeout_seconds": "5"},
        {"item_timeout_seconds": float("nan")},
        {"rate_limit": 5},
    ],
    ids=str,
)
def test_a_bad_option_starts_nothing(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} is .*; give"):
        run_audit(planned(), each, **option)
    with pytest.raises(InputError, match="has no audit"):
        Audit.open("audit")
