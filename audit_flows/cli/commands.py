"""The table of commands."""

from functools import cache
from pkgutil import resolve_name

from typer import Typer

from audit_flows.cli.help_sections import commands_in_sections, show_sections
from audit_flows.cli.repeats import refuse_repeats

_SECTIONS = {
    "Commands to begin": {
        "population": "populations:app",
        "estimate": "audits:estimate",
        "start": "audits:start",
        "seed": "audits:seed",
        "demo": "demos:demo",
    },
    "Commands to get values": {
        "run": "flows:run",
        "draw": "by_hand:draw",
        "record": "by_hand:record",
        "hand-count": "hand_counts:hand_count",
        "desk": "desk:desk",
        "people": "people:app",
        "serve": "flows:serve",
    },
    "Commands to follow and amend": {
        "status": "status:status",
        "list": "status:list_audits",
        "trend": "trends:trend",
        "correct": "amendments:correct",
        "extend": "amendments:extend",
    },
    "Commands for rollouts": {"settle": "rollouts:settle", "finish": "rollouts:finish"},
    "Commands to report": {
        "title": "reviews:title",
        "sign-off": "reviews:sign_off",
        "report": "reports:report",
        "export": "reports:export",
        "verify": "reports:verify",
    },
    "Commands to tidy up": {
        "archive": "tidying:archive",
        "prune": "tidying:prune",
        "delete": "tidying:delete",
    },
}
"""Each command's module in this folder, and its function or its group of commands."""
_COMMANDS = {name: place for section in _SECTIONS.values() for name, place in section.items()}
_SETTINGS = {"correct": {"ignore_unknown_options": True}}  # values like -5


@cache
def app_with(command: str | None = None) -> Typer:
    """Only that command, so that it waits for no other's imports. If it is unknown, all of them."""
    app = Typer(
        cls=commands_in_sections(_SECTIONS),
        callback=lambda: None,  # without one, Typer would not take a lone command's name
        help="Audit a population by drawing random items until a claim is decided.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in [command] if command in _COMMANDS else _COMMANDS:
        found = resolve_name(f"audit_flows.cli.{_COMMANDS[name]}")
        if isinstance(found, Typer):
            app.add_typer(found, name=name)
        else:
            app.command(name, context_settings=_SETTINGS.get(name))(found)
    refuse_repeats(app)
    show_sections(app)
    return app
