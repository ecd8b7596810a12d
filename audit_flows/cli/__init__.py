"""The command line. Exit codes: 0 done, whatever the verdict; 1 failure; 2 bad input."""

import gc
import sys

import typer

from audit_flows.cli import audits, by_hand, flows, populations, reports
from audit_flows.errors import AuditError, InputError

app = typer.Typer(
    help="Audit a population by drawing random items until a claim is decided.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(populations.app, name="population")
app.command()(audits.start)
app.command()(flows.run)
app.command()(by_hand.draw)
app.command()(by_hand.record)
app.command()(audits.status)
app.command("list")(audits.list_audits)
app.command(context_settings={"ignore_unknown_options": True})(by_hand.correct)  # values like -5
app.command()(by_hand.extend)
app.command()(by_hand.settle)
app.command()(audits.estimate)
app.command()(reports.report)
app.command()(reports.export)
app.command()(reports.verify)
app.command()(flows.serve)
app.command()(flows.demo)


def main() -> None:
    gc.freeze()  # collecting among the imports would take a tenth of a short command's time
    try:
        app(prog_name="audit-flows")
    except (AuditError, OSError) as error:
        from audit_flows.cli.output import complain

        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
