"""A global concurrency limit on a real server. Only lower bounds on time are asserted."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from audit_flows import Audit, InputError, continue_audit, register_measure, run_audit
from tests.support.api import unique
from tests.support.audits import planned, started

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def limit(api, **fields):
    fields = {"name": unique("api"), "limit": 2, "slot_decay_per_second": 10, **fields}
    return api.post("/v2/concurrency_limits/", **fields)["name"]


@pytest.mark.slow
def test_two_runs_share_a_limit_and_retries_take_slots_too(api):
    name, times, seen = limit(api), [], set()

    def measure(item):
        times.append(time.monotonic())
        if item.draw == 1 and item.key not in seen:
            seen.add(item.key)
            raise ConnectionError
        return True

    async def measure_later(item):
        return measure(item)

    def run(plan, function):
        options = {"batch_size": 5, "max_items": 5, "retry_delay_seconds": 0}
        return run_audit(plan, function, rate_limit=name, **options).observed

    plans, start = [planned(name="a"), planned(name="b")], time.monotonic()
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(run, plans, [measure, measure_later])) == [5, 5]
    assert len(times) == 12
    assert all(at - start >= (n - 2) / 10 for n, at in enumerate(sorted(times), 1))
    assert max(times) - min(times) > 0.7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        (None, "no global concurrency limit 'nowhere'.*prefect gcl create nowhere"),
        ({"active": False}, "turned off.*prefect gcl enable"),
        ({"slot_decay_per_second": 0}, "slots that decay.*prefect gcl update"),
    ],
)
def test_a_limit_that_would_not_limit_is_refused_before_anything_is_drawn(api, fields, remedy):
    name = limit(api, **fields) if fields else "nowhere"
    with pytest.raises(InputError, match=remedy):
        run_audit(planned(), bool, rate_limit=name)
    assert Audit.open("audit").result().drawn == 0


def test_a_limit_deleted_midway_ends_the_run_and_loses_no_value(api):
    name = limit(api)

    def measure(item):
        api.call("DELETE", f"/v2/concurrency_limits/{name}")
        return True

    with pytest.raises(InputError, match="no global concurrency limit"):
        run_audit(planned(), measure, rate_limit=name, concurrency=1, batch_size=5)
    assert Audit.open("audit").result().observed == 1


@pytest.mark.slow
def test_the_command_and_the_form_take_a_limit(cli):
    started()
    register_measure(measure := unique("yes"))(bool)
    ran = cli("run", "audit", "--measure", measure, "--rate-limit", "nowhere")
    assert (ran.code, "prefect gcl create nowhere" in ran.err) == (2, True)
    with pytest.raises(InputError, match="prefect gcl create nowhere"):
        continue_audit("audit", measure=measure, rate_limit="nowhere")


@pytest.mark.slow
def test_it_holds_across_dask_workers_which_can_log(api, tmp_path):
    log = tmp_path / "times"

    def measure(item):
        from prefect import get_run_logger

        get_run_logger().debug("in the run's context")
        with log.open("a") as file:
            print(time.time(), file=file)
        return True

    name = limit(api, limit=1, slot_decay_per_second=4)
    run_audit(planned(), measure, rate_limit=name, dask=True, batch_size=8, max_items=8, retries=0)
    times = sorted(map(float, log.read_text().split()))
    assert (len(times), times[-1] - times[0] > 1.25) == (8, True)
