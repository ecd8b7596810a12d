"""Arguments that several commands share."""

from typing import Annotated, Any

from typer import Argument, Option

from audit_flows.cli.option_groups import Shown, option_group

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

Given = dict[str, Any]
file_options = option_group(
    "reading",
    {
        "sheet": Shown(str, "NAME", "The workbook's sheet."),
        "encoding": Shown(str, "NAME", "The file's encoding, if it is guessed wrongly."),
        "delimiter": Shown(str, "CHAR", "The character between columns, or tab."),
        "decimal": Shown(str, ".|,", "The decimal mark."),
        "header_row": Shown(int, "N", "The row that names the columns; 0 for none."),
        "totals": Shown(str, "keep|drop", "What to do with rows labelled as totals."),
    },
)
manifest_options = option_group(
    "cards",
    {
        "count_column": Shown(str, "COLUMN", "A manifest's count of cards."),
        "batch_column": Shown(str, "COLUMN", "A manifest's batch."),
        "tabulator_column": Shown(str, "COLUMN", "A manifest's tabulator; '' for none."),
        "total_cards": Shown(int, "N", "The cards cast, if more than the manifest lists."),
    },
)
