"""The commands that run a flow."""

import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Annotated, Any

from typer import Option

from audit_flows.audit.recorders import require_evidence
from audit_flows.audit.seeds import require_seed
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.desk import ADDRESS_OPTIONS, OTHER_OPTIONS
from audit_flows.cli.options import (
    AuditName,
    Given,
    JsonFlag,
    PastVerdict,
    RequireConfirmed,
    Shown,
    StoreOption,
    option_group,
)
from audit_flows.cli.output import print_result, say
from audit_flows.cli.prefect_session import prefect_session, quiet_prefect
from audit_flows.desk.address import DEFAULT_PORT
from audit_flows.errors import AuditBusyError, InputError, flag_for
from audit_flows.flows.deployments import named_functions
from audit_flows.measuring.recorder import column_measure
from audit_flows.store.lock import run_lock

_DESK_OPTIONS = {
    "desk_port": Shown(int, "N", f"Default: {DEFAULT_PORT}, or a free one if that is taken."),
    **{f"desk_{name}": it for name, it in ADDRESS_OPTIONS.items()},
    **OTHER_OPTIONS,
}


def run(
    name: AuditName,
    measure: Annotated[
        str | None, Option(metavar="MODULE:FUNCTION", help="Or a registered measure's name.")
    ] = None,
    column: Annotated[
        str | None,
        Option(help="Take each value from this column. With checks: '*', or name=column,..."),
    ] = None,
    max_items: Annotated[int | None, Option(min=0, help="Draw at most this many now.")] = None,
    batch_size: Annotated[int | None, Option(min=1, help="Default: automatic.")] = None,
    concurrency: Annotated[int, Option(min=1, help="Items measured at once.")] = 8,
    retries: Annotated[int, Option(min=0, help="Further tries when the function raises.")] = 2,
    past_verdict: PastVerdict = False,
    dask: Annotated[bool, Option("--dask", help="Measure on a local Dask cluster.")] = False,
    dask_address: Annotated[str | None, Option(help="Measure on this Dask scheduler.")] = None,
    batched: Annotated[
        bool, Option("--batched", help="The function takes a list of items.")
    ] = False,
    item_timeout_seconds: Annotated[
        float | None, Option(metavar="SECONDS", help="Fail a call that takes longer.")
    ] = None,
    rate_limit: Annotated[
        str | None, Option(metavar="NAME", help="A Prefect global concurrency limit with decay.")
    ] = None,
    require_confirmed: RequireConfirmed = False,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run an audit as a Prefect flow until it ends. Run again, it resumes."""
    if (measure is None) == (column is None):
        raise InputError("Say where values come from: --measure MODULE:FUNCTION or --column C.")
    audit = StoredAudit.open(name, store)
    require_seed(audit.frozen)
    quiet_prefect()  # the user's module may import it
    with run_lock(audit.store, audit.id, name, "starting"):  # if it is held, say so at once
        population = audit.population.summary
    function = (
        _measure(measure)
        if measure
        else column_measure(audit.frozen.values, population, column or "")
    )
    require_evidence(audit.frozen, {"column": column} if column else {})
    with prefect_session():
        from audit_flows.flows.runs.lifecycle import BUSY
        from audit_flows.flows.runs.run_audit import run_audit

        state = run_audit(
            name,
            function,
            store=store,
            max_items=max_items,
            batch_size=batch_size,
            concurrency=concurrency,
            retries=retries,
            past_verdict=past_verdict,
            dask=dask_address or dask,
            batched=batched,
            item_timeout_seconds=item_timeout_seconds,
            rate_limit=rate_limit,
            return_state=True,
        )
        result = state.result()
    if state.name == BUSY:
        raise AuditBusyError(state.message)
    print_result(result, as_json)
    if require_confirmed:
        result.raise_unless_confirmed()


@option_group("desk", _DESK_OPTIONS)
def serve(
    *,
    load: Annotated[
        list[str] | None, Option(metavar="MODULE", help="A module or file that registers measures.")
    ] = None,
    port: Annotated[int, Option(help="For the server, if none is configured.")] = 4200,
    store: StoreOption = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Serve only these, like 1,2,recurring-audit. Default: all."),
    ] = None,
    no_desk: Annotated[bool, Option("--no-desk", help="Do not start the desk.")] = False,
    desk: Given,
) -> None:
    """Serve the desk, and the deployments to Prefect's UI, starting a server if there is none."""
    if no_desk and desk:
        raise InputError(f"{flag_for(next(iter(desk)))} has no use with --no-desk; leave one out.")
    options = {name.removeprefix("desk_"): it for name, it in desk.items()}
    desk_port = options.pop("port", None)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "ERROR")  # the UI gets all
    say("Starting Prefect, which takes up to half a minute the first time.")
    from audit_flows.flows.deployments.serve import serve_audits

    serve_audits(
        load=load or (),
        store=store,
        port=port,
        only=only or None,
        desk=False if no_desk else options,
        desk_port=desk_port,
    )
    say("Stopped.")


def _refuse_bare_module(name: str) -> None:
    if name in named_functions.measures.names():
        return
    module, dot, function = name.rpartition(".")
    if name.endswith(".py") or os.path.isfile(f"{name}.py"):  # noqa: PTH113 (it never raises)
        meant = f"{name}:FUNCTION"
    elif dot and module and function.isidentifier():
        meant = f"{module}:{function}"
    else:
        return
    raise InputError(f"No measure is named {name!r}. Name the function after a colon: {meant}.")


def _measure(name: str) -> Callable[[Any], Any]:
    module, colon, path = name.rpartition(":")
    with redirect_stdout(sys.stderr):
        if not colon:
            _refuse_bare_module(name)
            return named_functions.measure_named(name)
        found: Any = named_functions.load_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute, None)
    if not callable(found):
        raise InputError(f"{module} has no function {path!r}; name one that takes an item.")
    measure: Callable[[Any], Any] = found
    return measure
