import os
import subprocess
import sys
import time
from compileall import compile_dir
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from prefect import flow, task
from prefect.cache_policies import NO_CACHE

import audit_flows
from audit_flows import Audit, run_audit
from tests.support import children
from tests.support.audits import planned, started, two_in_three
from tests.support.bench import WALL, apart, ratio_in_turns, seconds, show, time_over
from tests.support.commands import COMMAND
from tests.support.reports import report_html

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("store")]

SETUP = "from audit_flows import run_audit"


@pytest.fixture(autouse=True)
def _idle_server(prefect_server):
    wait_for_idle_server()


def wait_for_idle_server():
    """Let the server work off its backlog of task runs, which would slow the next measurement."""
    import psutil

    server = psutil.Process(int(Path(os.environ["PREFECT_HOME"], "tests.pid").read_text()))
    while server.cpu_percent(2) > 25:
        pass


def long_audit(items, name):
    started(10**8, name, claim="mean > 0.5", budget=items)
    wait_for_idle_server()
    return apart(SETUP, f"run_audit({name!r}, lambda item: item.draw % 2)", WALL)


def test_batches_against_a_task_for_each_item():
    each = task(lambda n: n % 2, name="each", cache_policy=NO_CACHE)
    naive, turns = flow(lambda: [each(n) for n in range(300)], name="naive"), count()

    def a_task_for_each():
        wait_for_idle_server()
        return seconds(naive, WALL) / 300

    naive()  # the first run pays for imports
    ratio = ratio_in_turns(
        "an item as a task, over one of 100,000 in batches",
        a_task_for_each,
        lambda: long_audit(100_000, f"turn-{next(turns)}").seconds / 100_000,
        turns=3,
        target=20,
    )
    assert ratio >= 20


def test_long_audits_of_a_cheap_callable(api):
    names, megabytes = (f"run-{turn}" for turn in count()), []

    def million():
        usage = long_audit(1_000_000, "million")
        megabytes.append(usage.megabytes)
        return usage.seconds

    growth = ratio_in_turns(
        "a million items, over 100,000",
        million,
        lambda: long_audit(100_000, next(names)).seconds,
        turns=1,
    )
    tasks = api.post("/task_runs/count", flow_runs={"id": {"any_": [first_run(api)]}})
    show("task runs for 100,000 items, MB for a million", tasks, *megabytes)

    compile_dir(Path(audit_flows.__file__).parent, quiet=1)  # as pip has done for the libraries
    wait_for_idle_server()
    status = time_over(
        "status of a million, over importing its libraries",
        lambda: subprocess.check_output([*COMMAND, "status", "million"]),
        lambda: subprocess.check_output(
            [sys.executable, "-c", "import numpy, pydantic, sqlalchemy"]
        ),
        target=2,
        clock=WALL,
    )
    report = len(report_html(Audit.open("million")).encode()) / 1e6
    show("report of a million: MB", report)

    assert 50 < tasks <= 500  # far fewer would mean that the server has not heard of them all
    assert growth <= 12
    assert max(megabytes) < 500
    assert status <= 2
    assert report < 2


def first_run(api):
    runs = api.post("/flow_runs/filter")
    return next(run["id"] for run in runs if run["parameters"].get("plan_or_name") == "run-0")


def test_drawing_does_not_depend_on_the_populations_size():
    small, large = (started(size, str(size)) for size in (10**6, 10**12))
    ratio = time_over(
        "drawing from 10^12, over 10^6",
        lambda: large.draw(5000),
        lambda: small.draw(5000),
        9,
        target=1.25,
    )
    assert ratio <= 1.25


def busy_seconds(name, tmp_path, items, **options):
    """From the first item's start to the last one's end, which leaves out starting a cluster."""
    log = tmp_path / name
    inner = children.logged_measure(log, 0.2)

    def measure(item):
        if not log.with_suffix(".start").exists():
            log.with_suffix(".start").touch()
        return inner(item)

    start = time.perf_counter()
    run_audit(planned(name=name, width=0.001), measure, batch_size=32, max_items=items, **options)
    whole = time.perf_counter() - start
    return log.stat().st_mtime - log.with_suffix(".start").stat().st_mtime, whole


def test_eight_threads_and_dask_against_one_thread(tmp_path, caplog):
    caplog.set_level("ERROR", "distributed")
    run_audit(planned(name="warm"), two_in_three, max_items=1)
    one, one_whole = busy_seconds("one", tmp_path, 384, concurrency=1)

    def median_of_three(name, **options):
        runs = [busy_seconds(f"{name}-{n}", tmp_path, 384, **options) for n in range(3)]
        return np.median(runs, axis=0)

    eight, eight_whole = median_of_three("eight", concurrency=8)
    dask, dask_whole = median_of_three("dask", concurrency=8, dask=True)
    show("200 ms items, times faster than one thread", "measuring", "whole run")
    show("eight threads", one / eight, one_whole / eight_whole)
    show("Dask, eight calls at once", one / dask, one_whole / dask_whole)
    assert one_whole / eight_whole >= 6
    assert one_whole / dask_whole >= 5
