"""Arguments that several commands share."""

from typing import Annotated

from typer import Argument, Option

AuditName = Annotated[str, Argument(metavar="NAME", help="The audit's name.")]
StoreOption = Annotated[
    str | None,
    Option(
        "--store",
        help="A path or a database URL. Default: AUDIT_FLOWS_STORE, else your data folder.",
    ),
]
JsonFlag = Annotated[bool, Option("--json", help="Print only JSON.")]
PastVerdict = Annotated[bool, Option("--past-verdict", help="Go on drawing after a verdict.")]

Sheet = Annotated[str | None, Option(help="The workbook's sheet.")]
Encoding = Annotated[str | None, Option(help="The file's encoding, if it is guessed wrongly.")]
Delimiter = Annotated[str | None, Option(help="The character between columns, or tab.")]
DecimalMark = Annotated[str | None, Option(help="The decimal mark: '.' or ','.")]
HeaderRow = Annotated[int | None, Option(help="The row that names the columns; 0 for none.")]
