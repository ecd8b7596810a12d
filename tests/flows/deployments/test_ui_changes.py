"""Serving again keeps what was changed in the UI, and takes what was changed in the script."""

import pytest
from prefect import get_client
from prefect.runner import Runner
from prefect.schedules import Cron, Interval

from audit_flows import rollout_wave
from audit_flows.flows.deployments.ui_changes import with_ui_changes
from tests.support.api import unique

PLAN = {"name": "uptake", "population": "schools", "claim": "mean > 0.5", "budget": 100}


@pytest.fixture
def serve(api):
    name = unique("weekly")

    def again(**script):
        with get_client(sync_client=True) as client:
            served = with_ui_changes(client, rollout_wave.to_deployment(name, **script))
        return f"/deployments/{Runner().add_deployment(served)}"

    return again


@pytest.mark.slow
def test_each_parameter_goes_by_who_changed_it_last(api, serve):
    script = {"plan": PLAN, "wave_size": 10, "max_unmeasured": 50, "measure": "a", "dask": True}
    path = serve(parameters=script)
    edited = script | {"plan": PLAN | {"budget": 900}, "wave_size": 25, "concurrency": 2}
    api.call("PATCH", path, {"parameters": edited | {"max_unmeasured": 60}})
    for _ in range(2):
        assert api.get(serve(parameters=script))["parameters"] == edited | {"max_unmeasured": 60}

    del script["dask"]
    script |= {"plan": PLAN | {"claim": "mean > 0.6"}, "max_unmeasured": 70}
    assert api.get(serve(parameters=script))["parameters"] == {
        "plan": PLAN | {"claim": "mean > 0.6", "budget": 900},
        "wave_size": 25,
        "max_unmeasured": 70,
        "measure": "a",
        "concurrency": 2,
    }


@pytest.mark.slow
@pytest.mark.parametrize("slug", ["weekly", None])
def test_a_paused_schedule_stays_paused_and_single(api, serve, slug):
    def script():
        return {"schedules": [Interval(3600, slug=slug, parameters={"wave_size": 5})]}

    path = f"{serve(**script())}/schedules"
    change = {"active": False, "parameters": {"wave_size": 8}}
    api.call("PATCH", f"{path}/{api.get(path)[0]['id']}", change)
    serve(**script())
    assert [{key: it[key] for key in change} for it in api.get(path)] == [change]


@pytest.mark.slow
def test_a_schedules_time_goes_by_who_changed_it_last(api, serve):
    def crons(*schedules):
        found = api.get(f"{serve(schedules=list(schedules))}/schedules")
        return {it["slug"]: it["schedule"]["cron"] for it in found}

    mine, dropped = Cron("0 0 1 1 *", slug="mine"), Cron("0 0 2 1 *", slug="dropped")
    path = f"{serve(schedules=[mine, dropped])}/schedules"
    [own] = [it["id"] for it in api.get(path) if it["slug"] == "mine"]
    api.call("PATCH", f"{path}/{own}", {"schedule": {"cron": "0 0 3 1 *"}})
    api.call("POST", path, [{"schedule": {"cron": "0 0 4 1 *"}, "slug": "added"}])
    assert crons(mine) == {"mine": "0 0 3 1 *", "added": "0 0 4 1 *"}
    assert crons(Cron("0 0 5 1 *", slug="mine")) == {"mine": "0 0 5 1 *", "added": "0 0 4 1 *"}


@pytest.mark.slow
def test_a_deployment_from_the_release_keeps_its_additions_and_its_pause(api, serve):
    script = {"parameters": {"wave_size": 10}, "schedules": [Cron("0 0 1 1 *", slug="weekly")]}
    path = serve(**script)
    rollout_wave.to_deployment(api.get(path)["name"], **script).apply()  # it remembers nothing
    api.call("PATCH", path, {"parameters": {"wave_size": 10, "concurrency": 2}})
    [schedule] = api.get(path)["schedules"]
    api.call("PATCH", f"{path}/schedules/{schedule['id']}", {"active": False})
    served = api.get(serve(**script | {"parameters": {"wave_size": 12}}))
    assert served["parameters"] == {"wave_size": 12, "concurrency": 2}
    assert [it["active"] for it in served["schedules"]] == [False]


def options_of(deployment):
    limit = deployment["global_concurrency_limit"]
    return deployment["paused"], sorted(deployment["tags"]), limit and limit["limit"]


@pytest.mark.slow
@pytest.mark.parametrize("remembers", [True, False])
def test_the_switch_tags_and_limit_go_by_who_changed_them_last(api, serve, remembers):
    path = serve(tags=["ours"])
    if not remembers:
        rollout_wave.to_deployment(api.get(path)["name"], tags=["ours"]).apply()
    collisions = {"collision_strategy": "CANCEL_NEW"}
    edit = {"tags": ["ours", "theirs"], "concurrency_limit": 1, "concurrency_options": collisions}
    api.call("PATCH", path, edit)
    api.post(f"{path}/pause_deployment")
    for _ in range(2):
        served = api.get(serve(tags=["ours"]))
        assert options_of(served) == (True, ["ours", "theirs"], 1)
        assert served["concurrency_options"]["collision_strategy"] == "CANCEL_NEW"
    served = api.get(serve(tags=["new"], concurrency_limit=3))
    assert options_of(served) == (True, ["new", "theirs"], 3)
    api.post(f"{path}/resume_deployment")
    assert options_of(api.get(serve())) == (False, ["theirs"], None)
