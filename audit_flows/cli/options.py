"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from audit_flows.errors import flag_for

Command = Callable[..., None]


class Shown(NamedTuple):
    kind: Any
    metavar: str
    help: str | None
    section: str | None = None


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
    flag = flag_for(name)
    annotated: Any = Annotated  # built at run time, which a type checker cannot follow
    option = Option(flag, help=shown.help, metavar=shown.metavar, rich_help_panel=shown.section)
    annotation = annotated[shown.kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


AuditName = Annotated[str, Argument(metavar="NAME", help="The audit's name.")]
StoreOption = Annotated[
    str | None,
    Option(
        "--store",
        help="A path or a database URL. Default: AUDIT_FLOWS_STORE, else your data folder.",
    ),
]
RequireConfirmed = Annotated[
    bool, Option("--require-confirmed", help="Exit with 3 unless the outcome is confirmed.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print only JSON.")]
Who = Annotated[str | None, Option(help="Default: your user name.")]
PastVerdict = Annotated[bool, Option("--past-verdict", help="Go on drawing after a verdict.")]

Given = dict[str, Any]
_FORMAT = {
    "sheet": Shown(str, "NAME", "The workbook's sheet."),
    "encoding": Shown(str, "NAME", "The file's encoding, if it is guessed wrongly."),
    "delimiter": Shown(str, "CHAR", "The character between columns, or tab."),
    "decimal": Shown(str, ".|,", "The decimal mark."),
    "header_row": Shown(int, "N", "The row that names the columns; 0 for none."),
    "totals": Shown(str, "keep|drop", "Whether rows that may be totals count as items."),
}
_PREPARING = {
    "debit_column": Shown(str, "COLUMN", "Add the column amount: this less --credit-column."),
    "credit_column": Shown(str, "COLUMN", "The credits, with --debit-column."),
    "flip_sign": Shown(list[str], "COLUMN", "Change the sign of its amounts. Repeatable."),
    "sum_lines": Shown(list[str], "COLUMN", "Add it up over rows that share an id. Repeatable."),
}
file_options = option_group("reading", _FORMAT)
population_file_options = option_group("reading", _FORMAT | _PREPARING)
