"""The demos: the paper's examples, and an audit to try at the desk."""

import time
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from audit_flows.cli.browser import open_in_browser
from audit_flows.cli.desk import say_whole, until_stopped
from audit_flows.cli.options import JsonFlag
from audit_flows.cli.output import print_result, say
from audit_flows.cli.prefect_session import prefect_session
from audit_flows.desk.address import DEFAULT_PORT
from audit_flows.desk.options import DeskOptions
from audit_flows.errors import InputError
from audit_flows.store.database import Store

_LOOK_SECONDS = 0.5


class Demo(StrEnum):
    SURVEY = "survey"
    PERMUTATION_TEST = "permutation-test"
    SHAPLEY = "shapley"
    SCHOOLS = "schools"
    DESK = "desk"


def demo(
    example: Annotated[Demo, Argument(help="One of the paper's examples, or desk.")] = Demo.SCHOOLS,
    seed: Annotated[str, Option(help="Another seed gives another draw order.")] = "2020",
    store: Annotated[str | None, Option(help="Keep it here. Default: a temporary store.")] = None,
    port: Annotated[
        int | None, Option(help=f"For desk. Default: {DEFAULT_PORT}, or else a free one.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run one of the paper's examples through Prefect, or try an audit by hand at the desk."""
    if example == Demo.DESK:
        if as_json:
            raise InputError(
                "`demo desk` waits for your answers, so it has no --json; leave it out."
            )
        return _at_the_desk(seed, store, port)
    if port is not None:
        raise InputError(f"--port is only for `demo desk`; leave it out of `demo {example}`.")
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
    return None


def _at_the_desk(seed: str, store: str | None, port: int | None) -> None:
    from audit_flows.demos import invoice_pictures, invoices  # these import Pillow

    with TemporaryDirectory() as folder:
        opened, pictures = Store(store or Path(folder, "demo.db")), Path(folder, "pictures")
        pictures.mkdir()  # apart from the store, since the desk shows what is in it
        options = DeskOptions(port, picture_column=invoices.PICTURE, picture_folder=pictures)
        audit = invoices.start(opened.location, seed)
        with until_stopped(opened, options, may_move=True) as started:
            invoice_pictures.draw_all(invoices.generated(), pictures)
            link = f"{started.link}?to=/audits/{audit.id}/inspect"
            say(f"{invoices.__doc__}")
            say("Answer for each invoice that the desk draws. It stops as soon as it knows.")
            say_whole("", *started.lines[:-1], link, "")
            say(f"Press Ctrl-C to stop{'' if store else ', which deletes the audit'}.")
            open_in_browser(link)
            said = "open"
            while True:
                result = audit.result()
                if said != (said := result.outcome):  # a correction may change it again
                    say()
                    say(str(result))
                    say_whole(f"The chart and the report: {started.desk.url}/audits/{audit.id}")
                time.sleep(_LOOK_SECONDS)
