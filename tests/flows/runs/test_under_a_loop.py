"""The blocking flows, called from async code: they work as ever, and name the awaitable form."""

import asyncio

import pytest
from prefect import flow
from prefect.blocks.system import Secret

from audit_flows import AuditError, MeasurementError, run_audit, run_rollout
from audit_flows.errors import AuditWarning
from tests.support.api import unique
from tests.support.audits import planned

pytestmark = [pytest.mark.usefixtures("prefect_server", "store"), pytest.mark.slow]


def test_awaiting_a_call_that_prefect_made_sync_names_both_remedies():
    Secret(value="s3").save(name := unique("key"))

    async def awaits(item):
        return (await Secret.load(name)).get() == "s3"

    async def mended(item):
        return (await Secret.aload(name)).get() == Secret.load(name).get()

    with pytest.raises(MeasurementError, match=r"Secret\.aload.*await arun_audit"):
        run_audit(planned(), awaits, retries=0, max_items=2)
    assert run_audit("audit", mended, max_items=0).observed == 2
    with pytest.raises(AuditError, match=r"arun_rollout\. Find out whether"):
        run_rollout(planned(name="rollout"), awaits, bool, wave_size=1)


def test_a_parents_loop_and_what_is_tied_to_it():
    @flow
    async def parent():
        theirs = asyncio.get_running_loop().create_future()

        async def measure(item):
            return await theirs

        with pytest.warns(AuditWarning, match=r"blocks your event loop.*await arun_rollout"):
            assert run_rollout(planned(name="rollout"), bool, bool, wave_size=1).treated == 1
        with pytest.warns(AuditWarning, match="await arun_audit"):
            run_audit(planned(), measure, retries=0, max_items=1)

    with pytest.raises(MeasurementError, match=r"(?s)own event loop, await arun_audit"):
        asyncio.run(parent())
