"""Slow calls, and the fixed cost of a run."""

import asyncio
import os
import subprocess
import sys
from compileall import compile_dir
from itertools import count
from pathlib import Path

import pytest

import audit_flows
from audit_flows import register_population, run_audit
from tests.support.audits import planned, two_in_three
from tests.support.bench import WALL, seconds, show, time_over

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("store")]

EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"
README = """
from audit_flows import AuditPlan, run_audit

plan = AuditPlan(name={!r}, population="schools", bounds=(-200, 200), claim="mean > 25", seed="1")
assert run_audit(plan, measure=lambda school: school["growth"]).outcome == "confirmed"
"""


def test_200_async_calls_at_once_against_the_ideal(prefect_server):
    async def measure(item):
        await asyncio.sleep(0.5)
        return two_in_three(item)

    def run():
        plan = planned(10**6, f"turn-{next(turns)}", width=0.001)
        result = run_audit(plan, measure, concurrency=200, batch_size=200, max_items=4000)
        assert result.observed == 4000

    turns, ideal = count(), 4000 / 200 * 0.5
    ratio = min(seconds(run, WALL) for _ in range(3)) / ideal
    show("4,000 async calls of 0.5 s, 200 at once, over the ideal", ratio)
    assert ratio <= 1.3


def test_the_readmes_audit_against_an_empty_flow(shared, tmp_path):
    """As a newcomer meets it: each process is fresh, and starts a temporary server."""
    register_population("schools", shared / "data/schools.csv", id_column="cds")
    compile_dir(Path(audit_flows.__file__).parent, quiet=1)  # as pip has done for the libraries
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"} | {
        "PREFECT_HOME": str(tmp_path / "home"),
        "PREFECT_LOGGING_LEVEL": "INFO",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    }

    def python(code):
        subprocess.run(
            [sys.executable, "-c", code], env=environment, check=True, capture_output=True
        )

    python(EMPTY_FLOW)  # makes the server's database
    names = (f"growth-{turn}" for turn in count())
    ratio = time_over(
        "the README's audit, over an empty flow",
        lambda: python(README.format(next(names))),
        lambda: python(EMPTY_FLOW),
        turns=9,
        target=1.25,
        clock=WALL,
    )
    assert ratio <= 1.25
