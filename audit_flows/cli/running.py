"""The commands that run a flow."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from enum import StrEnum
from importlib import import_module
from operator import itemgetter
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from typer import Argument, Option

from audit_flows.audit.amounts import column_named
from audit_flows.audit.audit import Audit, books_of
from audit_flows.cli.options import AuditName, JsonFlag, PastVerdict, StoreOption
from audit_flows.cli.output import print_result, say
from audit_flows.cli.prefect_session import prefect_session, quiet_prefect
from audit_flows.errors import InputError


class Demo(StrEnum):
    SURVEY = "survey"
    PERMUTATION_TEST = "permutation-test"
    SHAPLEY = "shapley"
    SCHOOLS = "schools"


def run(
    name: AuditName,
    measure: Annotated[
        str | None, Option(metavar="MODULE:FUNCTION", help="A function from an item to its value.")
    ] = None,
    column: Annotated[str | None, Option(help="Take each value from this column.")] = None,
    max_items: Annotated[int | None, Option(min=0, help="Draw at most this many now.")] = None,
    batch_size: Annotated[int | None, Option(min=1, help="Default: automatic.")] = None,
    concurrency: Annotated[int, Option(min=1, help="Items measured at once.")] = 8,
    retries: Annotated[int, Option(min=0, help="Further tries when the function raises.")] = 2,
    past_verdict: PastVerdict = False,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run an audit as a Prefect flow until it ends. Run again, it resumes."""
    if (measure is None) == (column is None):
        raise InputError("Say where values come from: --measure MODULE:FUNCTION or --column C.")
    audit = Audit.open(name, store)
    quiet_prefect()  # the user's module may import it
    function = _imported(measure) if measure else _column(audit, column or "")
    with prefect_session():
        from audit_flows.flows.run import run_audit

        result = run_audit(
            name,
            function,
            store=store,
            max_items=max_items,
            batch_size=batch_size,
            concurrency=concurrency,
            retries=retries,
            past_verdict=past_verdict,
        )
    print_result(result, as_json)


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


def _column(audit: Audit, column: str) -> Callable[[Any], Any]:
    return itemgetter(column_named(books_of(audit).population, column))


def _imported(path: str) -> Callable[[Any], Any]:
    module, _, function = path.rpartition(":")
    if not module or not function:
        raise InputError(
            f"--measure is {path!r}; write it as MODULE:FUNCTION, like checks:is_valid."
        )
    folder = Path.cwd()
    if module.endswith(".py"):
        folder, module = Path(module).resolve().parent, Path(module).stem
    sys.path.insert(0, str(folder))
    try:
        with redirect_stdout(sys.stderr):
            found = resolve_name(f"{module}:{function}")
    except Exception as error:
        raise InputError(
            f"Cannot load {path}: {type(error).__name__}: {error}. The module must be installed "
            "or in this folder."
        ) from None
    if not callable(found):
        raise InputError(f"{path} is not a function; name one that takes an item.")
    measure: Callable[[Any], Any] = found
    return measure
