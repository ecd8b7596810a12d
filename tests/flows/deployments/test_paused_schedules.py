"""A schedule that the code declares, and that a run or a person has paused, stays paused."""

import sys

import pytest

from tests.support.api import unique

SERVE = """
import sys
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType
from audit_flows import rollout_wave, serve_audits

plan = {"name": "uptake", "population": "schools", "claim": "mean > 0.5"}
serve_audits(
    rollout_wave.to_deployment(
        sys.argv[1],
        entrypoint_type=EntrypointType.MODULE_PATH,
        schedules=[Cron("0 0 29 2 *", slug="named"), Cron("0 1 29 2 *"), Cron("0 2 29 2 *")],
        parameters={"plan": plan, "treatment": "enrol", "measure": "score"},
    )
)
"""


@pytest.mark.slow
def test_restarting_serve_leaves_paused_schedules_paused(api, store, serving):
    name = unique("rollout")

    def schedules_after_serving():
        with serving(sys.executable, "-c", SERVE, name):
            found = api.get(f"/deployments/name/rollout-wave/{name}")["schedules"]
        return sorted(found, key=lambda it: it["schedule"]["cron"])

    for it in schedules_after_serving()[:2]:
        path = f"/deployments/{it['deployment_id']}/schedules/{it['id']}"
        api.call("PATCH", path, {"active": False})
    assert [it["active"] for it in schedules_after_serving()] == [False, False, True]
