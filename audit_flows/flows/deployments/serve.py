"""From nothing to a working UI."""

import asyncio
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import TerminationSignal
from prefect.runner import Runner

from audit_flows.desk.signals import stopping_on_signals
from audit_flows.errors import InputError
from audit_flows.flows.blocks import AuditStore
from audit_flows.flows.deployments import named_functions
from audit_flows.flows.deployments.announcer import Announcer
from audit_flows.flows.deployments.registering import chosen_flows, full_form_deployments, register
from audit_flows.flows.deployments.served_desk import served_desk
from audit_flows.flows.deployments.short_forms.dropdowns import Watcher
from audit_flows.flows.deployments.short_forms.menu import menu_deployments
from audit_flows.flows.deployments.stranded_answers import record_stranded_answers
from audit_flows.flows.server import some_server
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.flows.ui.markdown import link
from audit_flows.store.database import Store
from audit_flows.store.location import STORE_VARIABLE, StoreLike
from audit_flows.tables.table import listing

_POLL_SECONDS = 2


def serve_audits(
    *deployments: RunnerDeployment,
    load: Sequence[str] = (),
    store: StoreLike = None,
    port: int = 4200,
    only: Sequence[str | int] | None = None,
    desk: bool | Mapping[str, Any] = True,
    desk_port: int | None = None,
) -> None:
    """Serve the standard deployments to Prefect's UI, any given, and the desk, until Ctrl-C.

    It also sends the event of any audit that ends outside a run, as at the desk.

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
    only : sequence of str or int, optional
        Which standard deployments to serve: short forms by number or title, and full ones by their
        flow's name, as in `[1, 2, "recurring-audit"]`. By default all; `[]` for only those given.
    desk : bool or dict
        False for no desk, or the options of `audit-flows desk`: `host`, `url`, `who`,
        `picture_column`, `picture_folder` and `hold_minutes`.
    desk_port : int, optional
        By default 4300, or a free one if that is taken. 0 picks a free one.

    Examples
    --------
    >>> from audit_flows import continue_audit, serve_audits
    >>> parameters = {"audit": "signed", "column": "signed", "max_items": 20}
    >>> nightly = continue_audit.to_deployment("nightly", cron="0 2 * * *", parameters=parameters)
    >>> serve_audits(nightly)  # doctest: +SKIP
    """
    _refuse_running_loop()
    chosen = chosen_flows(only)
    if not chosen and not deployments:
        raise InputError("There is nothing to serve: give a deployment, or name one in `only`.")
    opened = Store(store)
    opened.exists  # noqa: B018 - a bad store should fail now, not in the first run
    files = [str(Path(name).resolve()) if name.endswith(".py") else name for name in load]
    # Runs are other processes, and learn these from the environment. A parameter would be stored.
    os.environ[STORE_VARIABLE] = opened.location
    modules = [os.environ.get(named_functions.MODULES_VARIABLE, ""), *files]
    os.environ[named_functions.MODULES_VARIABLE] = ",".join(filter(None, modules))
    announcer = Announcer(opened)
    known = listing(named_functions.measures.names()) or "none registered"

    with (
        suppress(KeyboardInterrupt, TerminationSignal),
        stopping_on_signals(),
        served_desk(opened, desk, desk_port, avoid=port) as about_the_desk,
        some_server(port) as ui,
    ):
        AuditStore.register_type_and_schema()
        runner = Runner(name="audit-flows", query_seconds=_POLL_SECONDS, pause_on_shutdown=False)
        with get_client(sync_client=True) as client:
            table = update_audits_table(client, opened, afresh=True)
            menu = menu_deployments(link("See all audits.", table.key))
            menu = [it for it in menu if it.flow_name in chosen]
            full = [it for it in full_form_deployments() if it.flow_name in chosen]
            served = register(client, runner, [*menu, *full, *deployments])
            record_stranded_answers(client, opened, print)
        forms = {it.name: form for it, form in zip(menu, served, strict=False)}
        with Watcher(opened, table, list(forms.values())).watching(), announcer.watching():
            print(f"Store: {opened.label}\nMeasures: {known}\nServing audits at {ui}\n")
            _print_links(ui, forms, table.key)
            if about_the_desk:
                print("", *about_the_desk, sep="\n")
            print("\nPress Ctrl-C to stop.", flush=True)
            asyncio.run(runner.start())


def _refuse_running_loop() -> None:
    """Under one, `to_deployment` gives coroutines, and serving would block the loop for good."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return
    raise InputError(
        "serve_audits runs until it is stopped, so it cannot share a running event loop, as in a "
        "notebook or an async function. Call it from a plain script, or run `audit-flows serve`."
    )


def _print_links(ui: str, forms: Mapping[str, UUID], table: str) -> None:
    # Only the front page leads on to Prefect 3.9's present UI. Any other link opens the old one.
    with suppress(httpx.HTTPError, httpx.InvalidURL):
        front = httpx.get(ui, headers={"Accept": "text/html"}, timeout=3)
        if front.headers.get("location", "").endswith("/v2/"):
            ui = f"{ui.rstrip('/')}/v2"
    for title, form in forms.items():
        print(f"{title:<26}{ui}/deployments/deployment/{form}/run")
    print(f"{'All audits':<26}{ui}/artifacts/key/{table}")
