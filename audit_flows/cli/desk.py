"""Starting the desk."""

import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from audit_flows.cli.options import Given, Shown, StoreOption, option_group
from audit_flows.cli.output import printable, say
from audit_flows.desk.address import DEFAULT_HOST, DEFAULT_PORT
from audit_flows.desk.desk import HOLD_MINUTES
from audit_flows.desk.options import DeskOptions
from audit_flows.desk.signals import stopping_on_signals
from audit_flows.store.database import Store

if TYPE_CHECKING:
    from audit_flows.desk.starting import Started

ADDRESS_OPTIONS = {
    "host": Shown(str, "ADDRESS", f"Where the desk listens. Default: {DEFAULT_HOST}."),
    "url": Shown(str, "URL", "The desk's address for people, such as a proxy's."),
}
OTHER_OPTIONS = {
    "who": Shown(str, "NAME", "Your name at the desk. Default: your user name."),
    "picture_column": Shown(str, "COLUMN", "It has the path of each item's picture."),
    "picture_folder": Shown(Path, "FOLDER", "The folder in which those paths begin."),
    "hold_minutes": Shown(float, "N", f"How long one holds an item. Default: {HOLD_MINUTES}."),
}


@option_group("given", ADDRESS_OPTIONS | OTHER_OPTIONS)
def desk(
    *,
    port: Annotated[int, Option(help="0 picks a free one.")] = DEFAULT_PORT,
    given: Given,
    store: StoreOption = None,
) -> None:
    """Start the desk: a site where people inspect items, and managers follow audits."""
    options, opened = DeskOptions(port, **given), Store(store)
    is_new = not opened.exists
    with until_stopped(opened, options) as started:
        say_whole(f"Store: {opened.label}", *started.lines, "")
        if is_new:
            say("The store is new, so it has no audits yet. Begin one with `audit-flows start`.")
        named = f" --store {shlex.quote(opened.label)}" if store else ""
        say("To give someone a link of their own:")
        say_whole(f"  audit-flows people add NAME --role inspector{named}", "")
        say("Press Ctrl-C to stop.")
        wait()


@contextmanager
def until_stopped(
    store: Store, options: DeskOptions, *, may_move: bool = False
) -> Iterator["Started"]:
    """A running desk. Ctrl-C or SIGTERM ends the block."""
    from audit_flows.desk.starting import running_desk  # other commands need no web server

    with (
        suppress(KeyboardInterrupt),
        stopping_on_signals(),
        running_desk(store, options, may_move=may_move) as started,
    ):
        yield started
    with suppress(OSError):  # the terminal may have closed
        say("Stopped.")


def wait() -> None:
    while True:
        time.sleep(3600)


def say_whole(*lines: str) -> None:
    """Never wrapped, so that a link, a path or a command can be copied."""
    text, encoding = printable("\n".join(lines)), sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
