"""Refusing an option that is given twice, of which only the last would count."""

from collections import Counter
from typing import Any

from typer import BadParameter, Typer
from typer.core import TyperCommand, TyperOption

from audit_flows.errors import InputError

_REMEDIES = {"claim": "For several claims, give --checks once for each."}


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, times in Counter(given).items():
            if (
                times > 1
                and isinstance(option, TyperOption)
                and not (option.multiple or option.is_flag)
            ):
                remedy = _REMEDIES.get(option.name or "", "Give it once.")
                raise InputError(
                    f"{option.opts[0]} is given {times} times, and takes one value. {remedy}"
                )
        try:
            return super().parse_args(ctx, args)
        except BadParameter as error:  # Typer passes on pydantic's prefix
            error.message = error.message.removeprefix("Value error, ")
            raise


def refuse_repeats(app: Typer) -> None:
    """For all the app's commands, and those of its groups."""
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            refuse_repeats(group.typer_instance)
