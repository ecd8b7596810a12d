"""From nothing to a working UI."""

import asyncio
import os
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import cast
from uuid import UUID

import httpx
from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import TerminationSignal
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from audit_flows.flows.blocks import AuditStore
from audit_flows.flows.deployments import flows, named_functions
from audit_flows.flows.deployments.short_forms.dropdowns import Watcher
from audit_flows.flows.deployments.short_forms.menu import MENU, menu_deployments
from audit_flows.flows.deployments.ui_changes import with_ui_changes
from audit_flows.flows.server import some_server
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.flows.ui.markdown import link
from audit_flows.store.database import Store
from audit_flows.store.location import STORE_VARIABLE, StoreLike
from audit_flows.tables.table import listing

_FLOWS = (
    flows.start_audit,
    flows.continue_audit,
    flows.recurring_audit,
    flows.rollout_wave,
)
_POLL_SECONDS = 2


def serve_audits(
    *deployments: RunnerDeployment,
    load: Sequence[str] = (),
    store: StoreLike = None,
    port: int = 4200,
) -> None:
    """Serve the standard deployments to Prefect's UI, and any given, until Ctrl-C.

    Parameters
    ----------
    *deployments
        More to serve, from a flow's `to_deployment`.
    load : sequence of str
        The modules or .py files that register measures, treatments and sources.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.
    port : int
        Where to start a server, on loopback, if none is configured.

    Examples
    --------
    >>> from audit_flows import continue_audit, serve_audits
    >>> parameters = {"audit": "signed", "column": "signed", "max_items": 20}
    >>> nightly = continue_audit.to_deployment("nightly", cron="0 2 * * *", parameters=parameters)
    >>> serve_audits(nightly)  # doctest: +SKIP
    """
    opened = Store(store)
    opened.exists  # noqa: B018 - a bad store should fail now, not in the first run
    files = [str(Path(name).resolve()) if name.endswith(".py") else name for name in load]
    # Runs are other processes, and learn these from the environment. A parameter would be stored.
    os.environ[STORE_VARIABLE] = opened.location
    modules = [os.environ.get(named_functions.MODULES_VARIABLE, ""), *files]
    os.environ[named_functions.MODULES_VARIABLE] = ",".join(filter(None, modules))
    known = listing(named_functions.measures.names()) or "none registered"

    standard = [
        flow.to_deployment("audit-flows", entrypoint_type=EntrypointType.MODULE_PATH)
        for flow in _FLOWS
    ]
    with (
        suppress(KeyboardInterrupt, TerminationSignal),
        _stopping_on_signals(),
        some_server(port) as ui,
    ):
        AuditStore.register_type_and_schema()
        runner = Runner(name="audit-flows", query_seconds=_POLL_SECONDS, pause_on_shutdown=False)
        with get_client(sync_client=True) as client:
            table = update_audits_table(client, opened)
            menu = menu_deployments(link("See all audits.", table.id))
            served = [
                cast(UUID, runner.add_deployment(with_ui_changes(client, deployment)))
                for deployment in (*menu, *cast(list[RunnerDeployment], standard), *deployments)
            ]
        with Watcher(opened, table, served[: len(menu)]).watching():
            print(f"Store: {opened.label}\nMeasures: {known}\nServing audits at {ui}\n")
            _print_links(ui, served[: len(menu)], table.id)
            print("\nPress Ctrl-C to stop.", flush=True)
            asyncio.run(runner.start())


def _print_links(ui: str, forms: Sequence[UUID], table: UUID) -> None:
    # Only the front page leads on to Prefect 3.9's present UI. Any other link opens the old one.
    with suppress(httpx.HTTPError, httpx.InvalidURL):
        front = httpx.get(ui, headers={"Accept": "text/html"}, timeout=3)
        if front.headers.get("location", "").endswith("/v2/"):
            ui = f"{ui.rstrip('/')}/v2"
    for title, form in zip(MENU, forms, strict=True):
        print(f"{title:<26}{ui}/deployments/deployment/{form}/run")
    print(f"{'All audits':<26}{ui}/artifacts/artifact/{table}")


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """SIGTERM, or a closed terminal, must stop our server just as Ctrl-C does."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    before = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
