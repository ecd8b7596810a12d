"""Keeping what people changed in the UI when a script serves its deployment again.

Serving replaces a deployment. So each one remembers what its script last gave, and a setting is
replaced only if the script now gives something else.
"""

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.objects import ConcurrencyOptions
from prefect.client.schemas.responses import DeploymentResponse
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound

from audit_flows.canonical import canonical
from audit_flows.flows.prefect_internals import form_schema, set_form_schema

# A definition in the form's schema that no field uses: the UI neither shows nor edits it.
_REMEMBERED = "LastServed"
_ABSENT: Any = object()
_DEFAULT_OPTIONS: dict[str, Any] = {
    "paused": False,
    "tags": {},
    "concurrency_limit": None,
    "concurrency_options": None,
    "description": None,
    "enforce_parameter_schema": True,
}


def with_ui_changes(client: SyncPrefectClient, script: RunnerDeployment) -> RunnerDeployment:
    """What to serve. Schedules that are to go are deleted here, since serving would keep some."""
    own, schema = _keyed(script.schedules or []), form_schema(script)
    given = {
        "parameters": script.model_dump(mode="json", include={"parameters"})["parameters"],
        "schedules": {key: _settings(script, it) for key, it in own.items()},
        "options": _options(script, script.concurrency_limit),
    }
    deployment = script.model_copy()
    definitions = schema.definitions | {_REMEMBERED: {"const": json.dumps(given)}}
    set_form_schema(deployment, schema.model_copy(update={"definitions": definitions}))
    try:
        served = client.read_deployment_by_name(script.full_name)
    except ObjectNotFound:
        return deployment

    theirs = _keyed(served.schedules)
    now = {
        "parameters": served.parameters,
        "schedules": {key: _settings(script, it) for key, it in theirs.items()},
        "options": _options(served, getattr(served.global_concurrency_limit, "limit", None)),
    }
    if last := (served.parameter_openapi_schema or {}).get("definitions", {}).get(_REMEMBERED):
        before = json.loads(last["const"])
    else:  # served by a version that kept no record: the script wins, but wakes no schedule
        before = {"parameters": {}, "schedules": {k: {"active": True} for k in own.keys() & theirs}}
    # With no record of the options, the script replaces only those that it sets.
    kept = _merged({"options": _DEFAULT_OPTIONS} | before, given, now)

    schedules = []
    for key, settings in kept["schedules"].items():
        as_given = key in own and settings["when"] == given["schedules"][key]["when"]
        source = own[key] if as_given else theirs[key]
        more = {"replaces": source.replaces} if getattr(source, "replaces", None) else {}
        schedules.append(
            DeploymentScheduleCreate(
                schedule=source.schedule,
                slug=source.slug,
                active=settings["active"],
                parameters=settings["parameters"],
                **more,
            )
        )
    renamed = {getattr(it, "replaces", None) for it in own.values()}
    for key in theirs.keys() - kept["schedules"].keys() - renamed:
        client.delete_deployment_schedule(served.id, theirs[key].id)
    known = schema.properties.keys() | given["parameters"].keys()
    parameters = {name: value for name, value in kept["parameters"].items() if name in known}
    options = kept["options"] | {"tags": list(kept["options"]["tags"])}
    if collisions := options["concurrency_options"]:
        options["concurrency_options"] = ConcurrencyOptions(**collisions)
    return deployment.model_copy(
        update={"schedules": schedules, "parameters": parameters, **options}
    )


def _options(
    deployment: RunnerDeployment | DeploymentResponse, limit: int | None
) -> dict[str, Any]:
    """What else the UI can change. Tags are a mapping here, so that they merge one by one."""
    own = deployment.model_dump(mode="json", include=set(_DEFAULT_OPTIONS))
    return own | {"tags": dict.fromkeys(deployment.tags, True), "concurrency_limit": limit}


def _merged(before: Any, script: Any, now: Any) -> Any:
    """`now`, with the script's changes since `before`. Mappings, like a plan, merge by field."""
    if script == before:
        return now
    if not all(isinstance(it, dict) for it in (before, script, now)):
        return script
    merged = {
        key: _merged(*(it.get(key, _ABSENT) for it in (before, script, now)))
        for key in script | now
    }
    return {key: value for key, value in merged.items() if value is not _ABSENT}


def _keyed(schedules: Iterable[Any]) -> dict[str, Any]:
    """By slug or, for want of one, by when they fire. Of equals, the oldest is the script's."""
    keyed, seen = {}, Counter[str]()
    for it in sorted(schedules, key=lambda it: str(getattr(it, "created", ""))):
        name = it.slug or _when(it)
        keyed[f"{name} {seen[name]}" if seen[name] else name] = it
        seen[name] += 1
    return keyed


def _settings(script: RunnerDeployment, schedule: Any) -> dict[str, Any]:
    return {
        "when": _when(schedule),
        "active": schedule.active is not False,
        "parameters": script.serialize_block_parameters(schedule.parameters or {}),
    }


def _when(schedule: Any) -> str:
    """Without an interval's anchor, which by default is the moment that the script started."""
    return canonical(schedule.schedule.model_dump(mode="json", exclude={"anchor_date"}))
