import asyncio
from collections import Counter

import pytest
from prefect import flow
from prefect.settings import PREFECT_RESULTS_PERSIST_BY_DEFAULT, temporary_settings

from audit_flows import (
    NOT_READY,
    Audit,
    AuditError,
    draw_items,
    measure_items,
    record_values,
    run_audit,
)
from audit_flows.errors import AuditWarning
from tests.support.audits import finish, planned, rivest_order, started, two_in_three

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def never(item):
    pytest.fail("nothing should be measured")


@pytest.mark.slow
def test_a_run_ends_in_a_state_named_for_its_outcome(api):
    state = run_audit(planned(claim="mean > 0.3"), two_in_three, return_state=True)
    result = state.result()
    assert result.decided_at == finish(started(name="by-hand", claim="mean > 0.3")).decided_at
    recorded = api.state(state.state_details.flow_run_id)
    assert (recorded["name"], recorded["message"]) == ("Confirmed", str(result))
    with pytest.warns(AuditWarning, match=r"none from the measure .*never"):
        assert run_audit("audit", never).model_copy(update={"doubts": []}) == result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"claim": "mean < 0.2"}, "Refuted"),
        ({"width": 0.6}, "Estimated"),
        ({"budget": 3}, "BudgetSpent"),
        ({"claim": "mean > 0.666"}, "Open"),
    ],
)
def test_the_other_endings(fields, name):
    state = run_audit(
        planned(**fields), two_in_three, batch_size=40, max_items=40, return_state=True
    )
    assert (state.name, state.is_completed()) == (name, True)


@pytest.mark.slow
def test_runs_cut_short_add_up_to_one_run_even_with_results_persisted():
    plan, seen = planned(), []

    def measure(item):
        seen.append(int(item.id) + 1)
        return two_in_three(item)

    with temporary_settings({PREFECT_RESULTS_PERSIST_BY_DEFAULT: True}):
        assert run_audit(plan, measure, max_items=10, batch_size=4).drawn == 10
        result = run_audit(plan, measure, batch_size=30)
    assert result.decided_at == finish(started(name="whole")).decided_at
    assert sorted(seen) == sorted(rivest_order("1", 1000, result.drawn))


@pytest.mark.slow
def test_an_async_callable_is_retried_on_one_loop():
    tries, loops = Counter(), set()

    async def flaky(item):
        loops.add(asyncio.get_running_loop())
        tries[item.draw] += 1
        if item.draw == 2 and tries[2] < 3:
            raise ConnectionError
        return True

    result = run_audit(planned(), flaky, max_items=4, batch_size=4, retry_delay_seconds=0)
    assert (result.observed, tries, len(loops)) == (4, {1: 1, 2: 3, 3: 1, 4: 1}, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bad", "remedy"),
    [
        (lambda: 1 / 0, "ZeroDivisionError.*all 3 tries.*MISSING"),
        (lambda: None, "None is not a value.*MISSING"),
        (lambda: float("nan"), "nan is not a value"),
        (lambda: "7", "'7' is not a number"),
        (lambda: 11, "outside the bounds 0 to 10.*wider bounds"),
    ],
)
def test_a_bad_item_fails_the_run_and_costs_no_other_value(bad, remedy):
    plan = planned(bounds=(0, 10), claim="mean > 5")
    third = str(rivest_order("1", 1000, 3)[2] - 1)
    options = {"batch_size": 6, "max_items": 6, "concurrency": 1, "retry_delay_seconds": 0}
    with pytest.raises(AuditError, match=f"Item '{third}'.*{remedy}"):
        run_audit(plan, lambda item: bad() if item.draw == 3 else 5, **options)
    assert [item.id for item in Audit.open("audit").pending()] == [third]
    resumed = run_audit(plan, lambda item: 5 if item.draw == 3 else never(item), max_items=0)
    assert resumed.observed == 6


@pytest.mark.slow
def test_a_broken_callable_is_not_tried_on_a_whole_large_batch():
    calls = []
    with pytest.raises(AuditError, match="more failed"):
        run_audit(planned(), calls.append, batch_size=500, concurrency=1)
    assert len(calls) == 10


def test_an_item_that_is_not_ready_waits_for_the_next_run():
    result = run_audit(planned(), lambda i: NOT_READY if i.draw == 2 else True, batch_size=3)
    assert (result.outcome, result.observed, result.drawn, result.pending) == ("open", 1, 3, 1)


def test_the_tasks_serve_a_users_own_flow():
    @flow
    def own(plan):
        items = draw_items(plan, 5)
        values = measure_items.submit(items, lambda item: None if item.draw == 4 else True)
        return record_values(plan.name, values)

    with pytest.raises(AuditError, match="None is not a value"):
        own(planned())
    assert [item.draw for item in Audit.open("audit").pending()] == [4]
    assert [item.draw for item in flow(lambda: draw_items("audit", 2))()] == [4, 6]
