"""`Audit.run`: the whole job, with no Prefect."""

import asyncio
import inspect
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress

import pytest

from audit_flows import (
    NOT_READY,
    Audit,
    AuditError,
    InputError,
    MeasurementError,
    NotConfirmedError,
)
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning
from audit_flows.store.lock import run_lock
from tests.support.audits import finish, rivest_order, started, two_in_three

pytestmark = pytest.mark.usefixtures("store")

SCRIPT = """
import sys, time
from audit_flows import Audit
result = Audit.open("audit").run(lambda item: time.sleep(0.1) or True)
print(result.outcome, "prefect" in sys.modules)
"""


async def two_in_three_later(item):
    await asyncio.sleep(0)
    return two_in_three(item)


def pending(audit):
    return [item.draw for item in audit.pending()]


@pytest.mark.slow
@pytest.mark.parametrize("under_a_loop", [False, True])
@pytest.mark.parametrize("measure", [two_in_three, two_in_three_later])
def test_it_gives_the_verdict_of_an_audit_by_hand(measure, under_a_loop):
    audit, by_hand = started(), finish(started(name="by hand", claim="mean > 0.5"))

    async def cell():
        return audit.run(measure)

    result = asyncio.run(cell()) if under_a_loop else audit.run(measure)
    assert (result.outcome, result.decided_at) == ("confirmed", by_hand.decided_at)
    expected = [(number - 1) % 3 > 0 for number in rivest_order("1", 1000, result.observed)]
    assert [row["value"] for row in audit.history()] == expected


def test_caps_batches_and_going_past_the_verdict():
    audit, sizes = started(), []

    def measure(items):
        sizes.append(len(items))
        return [True] * len(items)

    assert audit.run(measure, batched=True, batch_size=2, max_items=3).drawn == 3
    assert sizes == [2, 1]
    drawn = audit.run(measure, batched=True).drawn
    assert audit.run(measure, batched=True, max_items=5).drawn == drawn
    assert audit.run(measure, batched=True, max_items=5, past_verdict=True).drawn == drawn + 5


def test_a_failing_item_is_retried_and_costs_no_other_its_value():
    audit, tries, together = started(), Counter(), threading.Barrier(2, timeout=60)

    def measure(item):
        tries[item.draw] += 1
        if item.draw > 3:
            together.wait()
        return 1 / (item.draw != 2) > 0

    with pytest.raises(MeasurementError, match="on all 4 tries"):
        audit.run(measure, batch_size=5, concurrency=2, retries=3, retry_delay_seconds=0)
    assert (pending(audit), tries) == ([2], {1: 1, 2: 4, 3: 1, 4: 1, 5: 1})


def test_a_call_times_out_and_an_item_may_not_be_ready():
    async def measure(item):
        await asyncio.sleep(60 * (item.draw == 1))
        return NOT_READY if item.draw == 2 else True

    audit = started()
    with pytest.raises(MeasurementError, match="timed out"):
        audit.run(measure, batch_size=3, retries=0, item_timeout_seconds=0.3)
    assert pending(audit) == [1, 2]


def test_refusals_draw_nothing():
    audit, stored = started(), StoredAudit.open("audit")
    with pytest.raises(InputError, match="give a function"):
        audit.run("column")
    with pytest.raises(InputError, match="max_items"):
        audit.run(bool, max_items=-1)
    with (
        run_lock(stored.store, stored.id, "audit", "another"),
        pytest.raises(AuditError, match=r"already running.*another"),
    ):
        audit.run(bool)
    rollout = started(name="rollout", claim="effect > 0", control_share=0.5)
    with pytest.raises(InputError, match="is a rollout"):
        rollout.run(bool)
    assert (audit.result().drawn, rollout.result().drawn) == (0, 0)


def test_another_functions_verdict_is_in_doubt():
    audit = started()
    audit.run(two_in_three).raise_unless_confirmed()
    with pytest.warns(AuditWarning, match="two_in_three") as warned:
        result = audit.run(lambda item: False)
    assert warned[0].filename == __file__
    with pytest.raises(NotConfirmedError):
        result.raise_unless_confirmed()


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest is of 3.11's bytecode")
def test_the_ledger_notes_the_function_as_earlier_releases_did():
    started().run(two_in_three, max_items=1)
    with StoredAudit.open("audit").reading() as transaction:
        noted = str(transaction.ledger.first_of("value").data)
    assert "'tests.support.audits.two_in_three'" in noted
    assert "'3.11/e39a8218'" in noted


@pytest.mark.slow
@pytest.mark.parametrize("under_a_loop", [False, True])
def test_ctrl_c_loses_no_value_and_frees_the_lock(under_a_loop):
    audit, calls = started(), []

    def measure(item):
        if item.draw == 3:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.5)
        calls.append(item.draw)
        return True

    async def cell():
        audit.run(measure, batch_size=5, concurrency=1)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            asyncio.run(cell()) if under_a_loop else audit.run(measure, batch_size=5, concurrency=1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert pending(audit) == [4, 5]
    audit.run(measure, max_items=0, concurrency=1)
    assert calls == [1, 2, 3, 4, 5]


@pytest.mark.slow
def test_piped_it_prints_nothing_and_never_imports_prefect():
    started()
    ran = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("confirmed False\n", "")


@pytest.mark.slow
def test_a_terminal_shows_progress():
    started()
    ours, theirs = pytest.importorskip("pty").openpty()
    environment, shown = os.environ | {"TERM": "xterm", "COLUMNS": "200"}, b""
    command = [sys.executable, "-c", SCRIPT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as child:
        os.close(theirs)
        with suppress(OSError):  # how a terminal says that it has closed
            while more := os.read(ours, 4096):
                shown += more
        assert child.stdout.read() == b"confirmed False\n"
    os.close(ours)
    assert "Measuring" in shown.decode()
    assert "items" in shown.decode()


@pytest.mark.slow
def test_its_defaults_are_those_of_the_flow():
    from audit_flows import run_audit

    ours, theirs = (inspect.signature(it).parameters for it in (Audit.run, run_audit.fn))
    assert theirs.keys() - ours.keys() == {"plan_or_name", "store", "dask", "rate_limit"}
    assert all(it.default == theirs[name].default for name, it in ours.items() if name != "self")
