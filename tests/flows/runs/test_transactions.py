"""Tasks that a measure or a treatment calls commit one by one, as they do in a plain flow."""

import asyncio
from collections import Counter
from contextlib import suppress

import pytest
from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.transactions import get_transaction, transaction

import audit_flows
from audit_flows import Audit, AuditError, MeasurementError, draw_items, measure_items
from tests.support.api import unique
from tests.support.audits import planned

pytestmark = [pytest.mark.usefixtures("prefect_server", "store"), pytest.mark.slow]


def run(name, *arguments, **options):
    ran = getattr(audit_flows, name)(*arguments, **options)
    return asyncio.run(ran) if name.startswith("a") else ran


@pytest.mark.parametrize("inside_a_task", [False, True])
@pytest.mark.parametrize("name", ["run_rollout", "arun_rollout"])
def test_a_failed_treatment_undoes_none_that_the_ledger_calls_done(name, inside_a_task):
    live = []

    def invite(draw):
        live.append(draw / (draw < 4))

    async def invite_later(draw):
        invite(draw)

    inviting = task(invite_later if name.startswith("a") else invite, cache_policy=NO_CACHE)
    inviting.on_rollback(lambda _: live.pop())

    def wave():
        run(name, planned(), lambda item: inviting(item.draw), bool, wave_size=5)

    with pytest.raises(AuditError, match="ZeroDivisionError"):
        task(wave)() if inside_a_task else wave()
    assert (live, Audit.open("audit").result().treated) == ([1, 2, 3], 3)


@pytest.mark.parametrize("name", ["run_audit", "arun_audit", "measure_items"])
def test_a_failed_call_drops_no_other_calls_cached_result(name):
    calls, key = Counter(), unique("cached")

    @task(cache_key_fn=lambda _, given: f"{key}-{given['draw']}", persist_result=True)
    def look_up(draw):
        calls[draw] += 1
        return 1 / (draw != 3) > 0

    def measure(item):
        return look_up(item.draw)

    if name == "measure_items":
        flow(lambda: measure_items(draw_items(planned(), 4), measure, retries=0))()
    else:
        with pytest.raises(MeasurementError):
            run(name, planned(), measure, batch_size=4, retries=0)
    assert [look_up(draw) for draw in (1, 2, 4)] == [True] * 3
    assert calls == {1: 1, 2: 1, 3: 1, 4: 1}


def test_a_treatments_own_transaction_still_rolls_back():
    live = []
    invite = task(lambda draw: live.append(draw), cache_policy=NO_CACHE)
    invite.on_rollback(lambda _: live.pop())

    def treat(item):
        with transaction():
            invite(item.draw)
            assert item.draw < 3

    with suppress(AuditError):
        run("run_rollout", planned(), treat, bool, wave_size=5)
    assert live == [1, 2]


@pytest.mark.parametrize("name", ["run_audit", "arun_audit"])
def test_a_measure_is_in_the_transaction_around_the_run(name):
    async def measure(item):
        return get_transaction() is around

    with transaction() as around:
        run(name, planned(), measure, max_items=2)
    assert [row["value"] for row in Audit.open("audit").history()] == [1, 1]
