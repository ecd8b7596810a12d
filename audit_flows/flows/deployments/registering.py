"""Choosing among the standard deployments, and registering them with a server that may refuse."""

from collections.abc import Iterable, Sequence
from typing import cast
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.deployments.runner import DeploymentApplyError, RunnerDeployment
from prefect.exceptions import ObjectNotFound, PrefectHTTPStatusError
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from audit_flows.errors import AuditError, InputError
from audit_flows.flows.deployments import flows
from audit_flows.flows.deployments.short_forms.menu import MENU
from audit_flows.flows.deployments.ui_changes import with_ui_changes

_FULL_FORMS = (flows.start_audit, flows.continue_audit, flows.recurring_audit, flows.rollout_wave)
_LONGEST_REASON = 300


def chosen_flows(only: Iterable[str | int] | str | int | None) -> set[str]:
    """The names of the flows to serve. A short form also goes by its title, or by its number."""
    names = {flow.name: flow.name for flow in (*MENU.values(), *_FULL_FORMS)}
    if only is None:
        return set(names)
    for title, flow in MENU.items():
        names |= dict.fromkeys([title.casefold(), *title.casefold().split(". ", 1)], flow.name)
    each = [only] if isinstance(only, str | int) else only
    asked = [part.strip() for it in each for part in str(it).split(",")]
    for name in asked:
        if name.casefold() not in names:
            known = ", ".join([*MENU, *(flow.name for flow in _FULL_FORMS)])
            raise InputError(f"There is no {name!r} to serve. Give numbers or names from: {known}.")
    return {names[name.casefold()] for name in asked}


def full_form_deployments() -> list[RunnerDeployment]:
    deployments = [
        flow.to_deployment("audit-flows", entrypoint_type=EntrypointType.MODULE_PATH)
        for flow in _FULL_FORMS
    ]
    return cast(list[RunnerDeployment], deployments)


def register(
    client: SyncPrefectClient, runner: Runner, deployments: Sequence[RunnerDeployment]
) -> list[UUID]:
    """If one is refused, those that were new go again: they would fill the places of a retry."""
    served: list[UUID] = []
    new: list[UUID] = []
    for deployment in deployments:
        is_new = not _exists(client, deployment)
        try:
            served.append(cast(UUID, runner.add_deployment(with_ui_changes(client, deployment))))
        except (DeploymentApplyError, PrefectHTTPStatusError) as error:
            for made in new:
                client.delete_deployment(made)
            raise AuditError(
                f"The Prefect server took {len(served)} of {len(deployments)} deployments, and "
                f"refused {deployment.full_name!r}: {_reason(error)}. If it limits their number, "
                "choose fewer, as with --only 1,2,3 or only=[1, 2, 3], or delete others in its UI."
            ) from None
        new += served[-1:] * is_new
    return served


def _exists(client: SyncPrefectClient, deployment: RunnerDeployment) -> bool:
    try:
        client.read_deployment_by_name(deployment.full_name)
    except ObjectNotFound:
        return False
    return True


def _reason(error: Exception) -> str:
    reason = error.response.text if isinstance(error, PrefectHTTPStatusError) else error
    return " ".join(str(reason).split())[:_LONGEST_REASON].rstrip(".")
