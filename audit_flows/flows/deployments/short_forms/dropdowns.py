"""Filling the short forms' dropdowns from the store, and keeping them current.

A dropdown is a list in a deployment's schema on the server. `serve` watches the store and renews
the lists. On a work pool nothing watches, so each of the forms' runs renews them.
"""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.filters import (
    DeploymentFilter,
    DeploymentFilterId,
    WorkPoolFilter,
    WorkPoolFilterName,
)
from prefect.client.schemas.responses import DeploymentResponse
from prefect.context import FlowRunContext

from audit_flows.flows.deployments import named_functions
from audit_flows.flows.deployments.background import in_background
from audit_flows.flows.deployments.short_forms.boxes import CHOICES, EMPTY
from audit_flows.flows.deployments.short_forms.value_choices import (
    AS_BEFORE,
    OWN_COLUMNS,
    value_choices,
)
from audit_flows.flows.ui.artifacts import best_effort
from audit_flows.flows.ui.audits_table import AuditsTable, update_audits_table
from audit_flows.store.audits import archived_names
from audit_flows.store.database import Store
from audit_flows.store.populations import list_populations

P = ParamSpec("P")
R = TypeVar("R")
Lists = Mapping[str, Sequence[str]]

_WATCH_SECONDS, _KEEP_SECONDS = 2, 60


def current_lists(store: Store, table: AuditsTable) -> Lists:
    """The newest come first, since a store gains a population and an audit each period."""
    populations = sorted(list_populations(store), key=lambda it: it.registered_at, reverse=True)
    values = value_choices(column for it in populations for column in it.columns)
    outcomes = table.outcomes
    return {
        "populations": [it.name for it in populations if not it.pruned_at],
        "sources": named_functions.sources.names(),
        "audits": list(outcomes),
        "open audits": [name for name, outcome in outcomes.items() if outcome in ("open", "")],
        "stopped audits": sorted(outcomes, key=lambda name: outcomes[name] != "budget spent"),
        "archived audits": archived_names(store),
        "values": values,
        "more values": [AS_BEFORE, *values, OWN_COLUMNS],
    }


def fill_dropdowns(client: SyncPrefectClient, deployment: DeploymentResponse, lists: Lists) -> None:
    schema: dict[str, Any] = deployment.parameter_openapi_schema or {}
    # Editing a deployment saves what its form shows, which may be an empty list's stand-in.
    defaults = {k: v for k, v in deployment.parameters.items() if v not in EMPTY.values()}
    fields = {}
    for name, field in schema.get("properties", {}).items():
        if kind := field.get(CHOICES):
            # The server refuses a list without the value that someone has saved as the default.
            saved = [defaults[name]] if name in defaults else []
            field = field | {"enum": list(dict.fromkeys([*lists[kind], *saved])) or [EMPTY[kind]]}
            if field["enum"] == [EMPTY.get(kind)]:
                field["default"] = EMPTY[kind]
            elif field.get("default") in EMPTY.values():
                del field["default"]
        fields[name] = field
    if fields != schema.get("properties", {}):
        filled: Any = schema | {"properties": fields}
        update = DeploymentUpdate(parameter_openapi_schema=filled)
        if defaults != deployment.parameters:
            update.parameters = defaults
        client.update_deployment(deployment.id, update)


class Watcher:
    """Keeps some deployments' dropdowns, and the table of audits, in step with a store."""

    def __init__(self, store: Store, table: AuditsTable, deployments: Sequence[UUID]) -> None:
        self._store, self._table = store, table
        self._wanted = DeploymentFilter(id=DeploymentFilterId(any_=list(deployments)))
        self._lists: Lists = {}
        self._kept_at = time.monotonic()

    def watching(self) -> AbstractContextManager[None]:
        self._look()
        return in_background(self._watch, _WATCH_SECONDS)

    def _keep_table(self) -> None:
        """A server may let the table expire, or someone delete it, while the store is quiet."""
        if time.monotonic() > self._kept_at + _KEEP_SECONDS:
            with get_client(sync_client=True) as client:
                self._table = update_audits_table(client, self._store)
            self._kept_at = time.monotonic()

    def _watch(self, stop: threading.Event) -> None:
        said = ""
        while not stop.wait(_WATCH_SECONDS):
            try:
                self._keep_table()
                self._look()
                said = ""
            except Exception as error:  # the store or the server may come back
                if said != (said := str(error)):
                    logging.getLogger(__name__).error("Could not renew the dropdowns: %s", said)

    def _look(self) -> None:
        """While nothing changes, this asks only the store, and the server nothing."""
        if not self._table.is_current(self._store):
            with get_client(sync_client=True) as client:
                self._table = update_audits_table(client, self._store)
        if (lists := current_lists(self._store, self._table)) != self._lists:
            with get_client(sync_client=True) as client:
                for deployment in client.read_deployments(deployment_filter=self._wanted):
                    fill_dropdowns(client, deployment, lists)
            self._lists = lists


def refresh_pool() -> bool:
    """Fill the dropdowns of the forms on this run's work pool, if it has one."""
    context = FlowRunContext.get()
    if not (pool := context and context.flow_run and context.flow_run.work_pool_name):
        return False
    with get_client(sync_client=True) as client:
        lists = current_lists(store := Store(), update_audits_table(client, store))
        wanted = WorkPoolFilter(name=WorkPoolFilterName(any_=[pool]))
        for deployment in client.read_deployments(work_pool_filter=wanted):
            fill_dropdowns(client, deployment, lists)
    return True


def refreshing_on_a_pool(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def refreshing(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return function(*args, **kwargs)
        finally:  # also when it suspends, or was given a name that has gone
            with best_effort("renew the dropdowns"):
                refresh_pool()

    return refreshing
