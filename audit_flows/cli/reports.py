"""The commands for outsiders: report, export and verify."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.election_options import manifest_options
from audit_flows.cli.options import (
    AuditName,
    Given,
    JsonFlag,
    StoreOption,
    file_options,
)
from audit_flows.cli.output import complain, print_json, say
from audit_flows.errors import InputError
from audit_flows.kinds.table import words_of
from audit_flows.reports import export as exporting
from audit_flows.tables.table import TableFile
from audit_flows.tables.writing import check_writable, replacing


def report(
    name: AuditName,
    out: Annotated[Path, Option(help="The HTML file to write.")],
    store: StoreOption = None,
) -> None:
    """Write one self-contained page: the verdict, the charts, the plan and the draws."""
    audit = StoredAudit.open(name, store)
    check_writable(out)
    from audit_flows.reports.report import report_html

    with replacing(out) as partial:
        partial.write_text(report_html(audit), encoding="utf-8", errors="xmlcharrefreplace")
    say(f"Wrote {out}.")


def export(
    name: AuditName,
    out: Annotated[Path, Option(help="The file to write; .csv gives the ledger as a table.")],
    with_columns: Annotated[
        bool, Option("--with-columns", help="Include the drawn items' other columns.")
    ] = False,
    store: StoreOption = None,
) -> None:
    """Write the plan, the population's identity and the ledger, for `verify` to check."""
    audit = StoredAudit.open(name, store)
    if out.suffix.lower() not in (".csv", ".tsv"):
        result = exporting.export(audit, out, with_columns=with_columns)
    elif with_columns:
        raise InputError("A ledger in CSV has no room for other columns; write a .jsonl file.")
    else:
        result = exporting.export_csv(audit, out)
    if notice := words_of(result).export_notice():
        complain(f"Notice: {notice}")
    say(f"Wrote {out}. The ledger's head, for publishing:")
    say(result.head)


@file_options
@manifest_options
def verify(
    file: Annotated[Path, Argument(metavar="FILE", help="A file from `audit-flows export`.")],
    *,
    population: Annotated[Path | None, Option(help="The population's file.")] = None,
    manifest: Annotated[
        Path | None, Option(help="The manifest, for cast-vote records or batch totals.")
    ] = None,
    head: Annotated[str | None, Option(help="The ledger's head, as it was published.")] = None,
    cards: Given,
    reading: Given,
    store: Annotated[str | None, Option(hidden=True)] = None,  # every command takes it
    as_json: JsonFlag = False,
) -> None:
    """Check an export, with no store and no Prefect. Exits 1 at the first thing wrong."""
    from audit_flows.errors import VerificationError
    from audit_flows.verify.verify import verify_export

    head = head if head is None else head.strip().lower()
    if head is not None and not re.fullmatch("[0-9a-f]{64}", head):
        raise InputError(f"--head is {head!r}; give all 64 characters of the published hash.")
    if manifest and not population:
        raise InputError("--manifest goes with the records or totals; give them as --population.")
    cards = {**cards, "manifest": manifest} if manifest else cards
    source = TableFile(population, **reading) if population else None
    try:
        found = verify_export(file, source, cards, head)
    except VerificationError as error:
        if as_json:
            print_json({"verified": False, "problem": str(error)})
        raise
    if as_json:
        checks = {"checked": found.checked, "unchecked": found.unchecked}
        print_json({"verified": True, **checks, "result": found.result.model_dump(mode="json")})
        return
    say(f"Verified: {found.result}")
    if any("population" in check for check in found.unchecked):
        say("This takes the population to be as the export describes it.")
    say()
    for check in found.checked:
        say(f"Checked: {check}.")
    for check in found.unchecked:
        say(f"Not checked: {check} (give --{'head' if 'head' in check else 'population'}).")
    say()
    say(f"Ledger head: {found.result.head}")
