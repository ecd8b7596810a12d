"""The commands that run a flow."""

import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from typer import Argument, Option

from audit_flows.audit.recorders import require_evidence
from audit_flows.audit.seeds import require_seed
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.audits import RequireConfirmed
from audit_flows.cli.options import AuditName, JsonFlag, PastVerdict, StoreOption
from audit_flows.cli.output import print_result, say
from audit_flows.cli.prefect_session import prefect_session, quiet_prefect
from audit_flows.errors import AuditBusyError, InputError
from audit_flows.flows.deployments import named_functions
from audit_flows.measuring.recorder import column_measure
from audit_flows.store.lock import run_lock


class Demo(StrEnum):
    SURVEY = "survey"
    PERMUTATION_TEST = "permutation-test"
    SHAPLEY = "shapley"
    SCHOOLS = "schools"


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


def serve(
    load: Annotated[
        list[str] | None, Option(metavar="MODULE", help="A module or file that registers measures.")
    ] = None,
    port: Annotated[int, Option(help="For the server, if none is configured.")] = 4200,
    store: StoreOption = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Serve only these, like 1,2,recurring-audit. Default: all."),
    ] = None,
) -> None:
    """Serve the deployments to Prefect's UI, starting a server if none is configured."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "ERROR")  # the UI gets all
    say("Starting Prefect, which takes up to half a minute the first time.")
    from audit_flows.flows.deployments.serve import serve_audits

    serve_audits(load=load or (), store=store, port=port, only=only or None)
    say("Stopped.")


def demo(
    example: Annotated[Demo, Argument(help="Which of the paper's examples.")] = Demo.SCHOOLS,
    seed: Annotated[str, Option(help="Another seed gives another draw order.")] = "2020",
    store: Annotated[str | None, Option(help="Keep it here. Default: a temporary store.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run one of the paper's examples through Prefect."""
    with TemporaryDirectory() as folder, prefect_session():
        module = import_module(f"audit_flows.demos.{example.name.lower()}")
        result = module.main(store or str(Path(folder, "demo.db")), seed)
    if not as_json:
        say(f"{module.__doc__}")
        say()
    print_result(result, as_json)
    if not as_json:
        say()
        say(f"The code, to copy: {module.__file__}")


def _measure(name: str) -> Callable[[Any], Any]:
    module, colon, path = name.rpartition(":")
    with redirect_stdout(sys.stderr):
        if not colon:
            return named_functions.measure_named(name)
        found: Any = named_functions.load_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute, None)
    if not callable(found):
        raise InputError(f"{module} has no function {path!r}; name one that takes an item.")
    measure: Callable[[Any], Any] = found
    return measure
