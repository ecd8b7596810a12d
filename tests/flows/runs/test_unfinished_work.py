"""Work that a treatment or a measure returns undone is finished before the ledger notes it."""

import asyncio
import csv
import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed, Failed, Scheduled

from audit_flows import (
    NOT_READY,
    Audit,
    AuditError,
    Check,
    MeasurementError,
    run_audit,
    run_rollout,
)
from audit_flows.errors import AuditWarning
from audit_flows.measuring.returned import finished
from tests.support.audits import planned, started, started_in_edition

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def shapes(work):
    """Ways to return `work(item)` without having done it."""
    as_task = task(lambda item: work(item), cache_policy=NO_CACHE)

    def generator(item):
        yield work(item)

    async def coroutine(item):
        return work(item)

    async def async_generator(item):
        yield work(item)

    async def forgets_to_await(item):
        return coroutine(item)

    async def starts_a_task(item):
        return asyncio.create_task(coroutine(item))

    async def submits(item):
        return as_task.submit(item)

    return {
        "future": as_task.submit,
        "state": lambda item: as_task(item, return_state=True),
        "futures": lambda item: as_task.map([item]),
        "named futures": lambda item: {"value": as_task.submit(item)},
        "thread": lambda item: ThreadPoolExecutor(1).submit(work, item),
        "coroutines": lambda item: [coroutine(item)],
        "map": lambda item: map(work, [item]),
        **{
            it.__name__: it
            for it in (generator, async_generator, forgets_to_await, starts_a_task, submits)
        },
    }


def slow_but(*quick):
    marks = {name: () if name in quick else pytest.mark.slow for name in shapes(bool)}
    return [pytest.param(name, marks=its) for name, its in marks.items()]


@pytest.mark.slow
@pytest.mark.parametrize("shape", slow_but("future", "generator"))
def test_an_item_is_treated_only_once_its_work_has_succeeded(shape):
    treated = []

    def work(item):
        time.sleep(0.02)
        treated.append(item.draw / (item.draw < 3))

    with pytest.raises(AuditError, match="raised ZeroDivisionError"):
        run_rollout(planned(), shapes(work)[shape], bool, wave_size=5)
    result = Audit.open("audit").result()
    assert (treated, result.treated, len(result.unsettled)) == ([1, 2], 2, 1)


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (lambda: Failed(message="no such school"), "no such school"),
        (Scheduled, "has not ended"),
        (lambda: (n for n in itertools.count()), "more than 100,000 values"),
    ],
)
def test_what_has_failed_or_never_ends_is_an_error(returned, words):
    with pytest.raises(Exception, match=words):
        finished(returned())
    assert finished([Completed(), Completed(data=4)]) == [None, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", ["future", "state", "forgets_to_await", "submits", "named futures"]
)
def test_a_measure_gives_the_result_of_its_work(shape):
    measure = shapes(lambda item: 1 / (item.draw < 3) > 0)[shape]
    checks = {"claim": None, "checks": [Check(name="value", claim="mean > 0.5")]}
    plan = planned(**checks) if shape == "named futures" else planned()
    with pytest.raises(MeasurementError, match="raised ZeroDivisionError"):
        run_audit(plan, measure, batch_size=3, retries=0)
    assert [row["value"] for row in Audit.open("audit").history()] == [1, 1]


@pytest.mark.slow
def test_a_batched_measure_may_map_a_task():
    is_odd = task(lambda item: item.draw % 2, cache_policy=NO_CACHE)
    run_audit(planned(), is_odd.map, batched=True, batch_size=3, max_items=3)
    assert [row["value"] for row in Audit.open("audit").history()] == [1, 0, 1]


@pytest.mark.slow
def test_items_drawn_by_hand_between_waves_are_treated_once(cli, tmp_path):
    treated, sheet, export = [], tmp_path / "hand.csv", tmp_path / "export.jsonl"

    def wave():
        return run_rollout(
            planned(), lambda it: treated.append(it.draw), lambda it: NOT_READY, wave_size=2
        )

    wave()
    with pytest.warns(AuditWarning, match="yours to treat"):
        treated += [item.draw for item in Audit.open("audit").draw(2)]
    assert "Treat the 2 in" in cli("draw", "audit", "-n", 2, "--out", sheet).out
    listed = csv.DictReader((tmp_path / "hand.treat-5-6.csv").read_text().splitlines())
    treated += sorted(int(row["draw"]) for row in listed)
    assert (wave().treated, treated) == (8, [1, 2, 3, 4, 5, 6, 7, 8])
    assert (cli("export", "audit", "--out", export).code, cli("verify", export).code) == (0, 0)


def test_the_first_wave_says_that_it_treats_items_drawn_before_it():
    started().draw(1)
    with pytest.warns(AuditWarning, match="drawn before the first wave"):
        assert run_rollout("audit", bool, bool, wave_size=2).treated == 2


@pytest.mark.slow
def test_a_stored_rollout_leaves_them_to_the_next_wave_and_says_so():
    treated, audit = [], started_in_edition(2, planned(claim="mean > 0.9"))
    run_rollout("audit", treated.append, bool, wave_size=2)
    with pytest.warns(AuditWarning, match="will be treated by the next wave"):
        by_hand = audit.draw(2)
    run_rollout("audit", treated.append, bool, wave_size=2)
    assert [it.id for it in treated[2:]] == [it.id for it in by_hand]
