"""Options that several commands share, and receive gathered into one argument."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any, NamedTuple

from typer import Option

Command = Callable[..., None]


class Shown(NamedTuple):
    kind: Any
    metavar: str
    help: str | None


def option_group(argument: str, options: Mapping[str, Shown]) -> Callable[[Command], Command]:
    """Put these options in place of a command's `argument`, which gets those given as a dict."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathering(**given: Any) -> None:
            values = {name: given.pop(name) for name in options}
            command(**given, **{argument: {k: v for k, v in values.items() if v not in (None, [])}})

        parameters = []
        for parameter in inspect.signature(command).parameters.values():
            replaced = parameter.name == argument
            parameters += [_option(*item) for item in options.items()] if replaced else [parameter]
        keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
        gathering.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
        gathering.__annotations__ = {keyword.name: keyword.annotation for keyword in keywords}
        return gathering

    return decorate


def _option(name: str, shown: Shown) -> inspect.Parameter:
    flag = f"--{name.replace('_', '-')}"
    annotated: Any = Annotated  # built at run time, which a type checker cannot follow
    annotation = annotated[shown.kind | None, Option(flag, help=shown.help, metavar=shown.metavar)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
