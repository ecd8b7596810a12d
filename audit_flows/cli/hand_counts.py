"""Entering a full hand count as totals."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.count_tables import counts_in_table
from audit_flows.audit.entered_counts import Counts, enter_counts, sole_target, warn_of_counts
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.options import AuditName, Given, JsonFlag, StoreOption, Who, file_options
from audit_flows.cli.output import print_result
from audit_flows.errors import InputError
from audit_flows.tables.table import TableFile


@file_options
def hand_count(
    name: AuditName,
    file: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help="A table of contest, choice and votes. Rows for several counties are added up.",
        ),
    ] = None,
    contest: Annotated[
        str | None, Option(help="Take only this contest, or say which the table is of.")
    ] = None,
    cards: Annotated[
        str | None,
        Option(metavar="N", help="How many cards were counted, if the table's rows do not tell."),
    ] = None,
    reason: Annotated[
        str | None, Option(help="Why an earlier count is replaced, repeated or withdrawn.")
    ] = None,
    withdraw: Annotated[
        bool, Option("--withdraw", help="Take back the contest's count, and give no other.")
    ] = False,
    who: Who = None,
    *,
    reading: Given,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Settle contests by the totals of a full hand count."""
    audit = StoredAudit.open(name, store)
    counts: Counts
    if withdraw and (file or cards or reading):
        raise InputError("--withdraw takes no count; to replace one, leave --withdraw out.")
    if withdraw:
        with audit.reading() as transaction:
            counts = {contest or sole_target(transaction.state): None}
    elif file:
        counts = counts_in_table(audit, TableFile(file, **reading), contest, cards)
    else:
        raise InputError("Give the count's file: a table of contest, choice and votes.")
    result = enter_counts(audit, counts, reason, who)
    print_result(result, as_json)
    warn_of_counts(result, counts)
