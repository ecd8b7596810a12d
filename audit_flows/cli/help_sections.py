"""Titled sections in plain help. Typer has them only in the boxes that it draws with Rich."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer import Typer
from typer.core import TyperCommand, TyperGroup


class _Sectioned(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": []}
        others = []
        for parameter in self.get_params(ctx):
            if (row := parameter.get_help_record(ctx)) is None:
                continue
            if parameter.param_type_name == "argument":
                sections["Arguments"].append(row)
            elif title := getattr(parameter, "rich_help_panel", None):
                sections.setdefault(title, []).append(row)
            else:
                others.append(row)
        sections["Other options" if len(sections) > 1 else "Options"] = others
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def commands_in_sections(sections: Mapping[str, Iterable[str]]) -> type[TyperGroup]:
    """Each command has the first sentence of its help, whole."""

    class Group(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            width = max(map(len, self.commands))
            for title, names in sections.items():
                rows = [
                    (it.ljust(width), self.commands[it].get_short_help_str(200)) for it in names
                ]
                with formatter.section(title):
                    formatter.write_dl(rows)

    return Group


def show_sections(app: Typer) -> None:
    """For the app's own commands. Each keeps whatever else its class does."""
    for command in app.registered_commands:
        command.cls = type("Command", (_Sectioned, command.cls or TyperCommand), {})
