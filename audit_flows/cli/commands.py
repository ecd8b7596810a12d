"""The commands, and how their errors and warnings are shown."""

import gc
import io
import sys
import warnings

import typer

from audit_flows.cli import (
    amendments,
    audits,
    by_hand,
    demos,
    desk,
    flows,
    hand_counts,
    people,
    populations,
    reports,
    reviews,
    rollouts,
    tidying,
    trends,
)
from audit_flows.cli.help_sections import commands_in_sections, show_sections
from audit_flows.cli.output import complain
from audit_flows.cli.repeats import refuse_repeats
from audit_flows.errors import AuditError, AuditWarning, InputError, NotConfirmedError
from audit_flows.tables.disk import is_full, write_error

_SECTIONS = {
    "Commands to begin": ("population", "estimate", "start", "seed", "demo"),
    "Commands to get values": ("run", "draw", "record", "hand-count", "desk", "people", "serve"),
    "Commands to follow and amend": ("status", "list", "trend", "correct", "extend"),
    "Commands for rollouts": ("settle", "finish"),
    "Commands to report": ("title", "sign-off", "report", "export", "verify"),
    "Commands to tidy up": ("archive", "prune", "delete"),
}

app = typer.Typer(
    cls=commands_in_sections(_SECTIONS),
    help="Audit a population by drawing random items until a claim is decided.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(populations.app, name="population")
app.command()(audits.start)
app.command()(audits.seed)
app.command()(flows.run)
app.command()(by_hand.draw)
app.command()(by_hand.record)
app.command()(hand_counts.hand_count)
app.command()(audits.status)
app.command("list")(audits.list_audits)
app.command()(trends.trend)
app.command(context_settings={"ignore_unknown_options": True})(amendments.correct)  # values like -5
app.command()(amendments.extend)
app.command()(rollouts.settle)
app.command()(rollouts.finish)
app.command()(audits.estimate)
app.command()(reviews.title)
app.command()(reviews.sign_off)
app.command()(reports.report)
app.command()(reports.export)
app.command()(reports.verify)
app.command()(tidying.archive)
app.command()(tidying.delete)
app.command()(tidying.prune)
app.command()(desk.desk)
app.add_typer(people.app, name="people")
app.command()(flows.serve)
app.command()(demos.demo)
refuse_repeats(app)
show_sections(app)


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    complain(f"Warning: {message}")


def _run() -> None:
    try:
        try:
            app(prog_name="audit-flows")
        finally:
            sys.stdout.flush()
    except OSError as error:
        if isinstance(error, AuditError) or not is_full(error):
            raise
        sys.stdout = io.StringIO()  # or Python would try again as it exits
        failure = write_error(error, error.filename or "the output", "send it elsewhere")
        raise AuditError(f"{failure} Whatever was drawn or recorded is kept.") from None


def run_command() -> None:
    gc.freeze()  # collecting among the imports would take a tenth of a short command's time
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AuditWarning)
            warnings.showwarning = _show_warning
            _run()
    except NotConfirmedError as error:
        complain(str(error))
        sys.exit(3)
    except (AuditError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
