"""Pausing the schedules of an audit that has ended."""

from collections.abc import Mapping
from typing import Any, cast

from prefect import get_run_logger
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import FlowRunContext


def pause_schedules_of(name: str, *, finished: bool = False) -> None:
    """Pause this deployment's schedules whose parameters name this audit in this store.

    One that is to finish a rollout goes on until that has `finished`.
    """
    context = FlowRunContext.get()
    if not context or not context.flow_run or not context.flow_run.deployment_id:
        return
    client = cast(SyncPrefectClient, context.client)
    deployment = client.read_deployment(context.flow_run.deployment_id)
    this = name, context.flow_run.parameters.get("store_block") or ""
    for schedule in deployment.schedules:
        parameters = {**deployment.parameters, **(schedule.parameters or {})}
        goes_on = parameters.get("past_verdict") or parameters.get("finish")
        if schedule.active and _audit_in(parameters) == this and (finished or not goes_on):
            client.update_deployment_schedule(deployment.id, schedule.id, active=False)
            get_run_logger().info("Paused the schedule %s.", schedule.slug or schedule.id)


def _audit_in(parameters: Mapping[str, Any]) -> tuple[object, object]:
    plan = parameters.get("plan")
    name = plan.get("name") if isinstance(plan, Mapping) else parameters.get("audit")
    return str(name).strip(), parameters.get("store_block") or ""
