"""The commands for outsiders: report, export and verify."""

import re
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.election_options import manifest_options, parsed_votes, vote_options
from audit_flows.cli.options import (
    AuditName,
    Given,
    JsonFlag,
    StoreOption,
    population_file_options,
)
from audit_flows.cli.output import complain, print_json, say
from audit_flows.cli.queries import Query, query_of
from audit_flows.cli.storage_options import StorageOptions, parsed_storage
from audit_flows.cli.verified import print_verified, verified_data
from audit_flows.errors import InputError, VerificationError, flag_for
from audit_flows.kinds.table import words_of
from audit_flows.reports import export as exporting
from audit_flows.reports.destinations import before_export, before_report
from audit_flows.tables.queries import SqlQuery
from audit_flows.tables.table import TableFile
from audit_flows.tables.writing import check_writable, replacing

Force = Annotated[bool, Option("--force", help="Replace the file, and keep no copy of it.")]


def report(
    name: AuditName,
    out: Annotated[Path, Option(help="The HTML file to write.")],
    store: StoreOption = None,
    full: Annotated[
        bool, Option("--full", help="List every exception, note and correction, however many.")
    ] = False,
    no_values: Annotated[
        bool,
        Option(
            "--no-values",
            "--no-votes",
            help="To publish: leave out all that ties an item to its value, or a card to a vote.",
        ),
    ] = False,
    force: Force = False,
) -> None:
    """Write the workpaper, one page with the verdict, the exceptions and who did what."""
    audit = StoredAudit.open(name, store)
    check_writable(out)
    if not force:
        _say_kept(out, before_report(audit, out, with_values=not no_values))
    from audit_flows.reports.report import report_html
    from audit_flows.reports.without_values.page import has_claim, report_without_values

    page = (report_without_values if no_values else report_html)(audit, full=full)
    with replacing(out) as partial:
        partial.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")
    if out.suffix.lower() not in ("", ".html", ".htm"):
        complain(
            f"Notice: {out} is an HTML page, whatever its name. A browser can print it as PDF."
        )
    if no_values:
        say(f"Wrote {out}, without the items' values. Keep the ordinary report for the file.")
    else:
        say(
            f"Wrote {out}. It holds {audit.frozen.kinds[0].audit_words.held()}."
            + " --no-values leaves them out." * has_claim(audit.frozen)
        )


def _say_kept(out: Path, copy: Path | None) -> None:
    if copy:
        complain(
            f"Notice: {out} was not this audit's, so is kept as {copy}. --force keeps no copy."
        )


def export(
    name: AuditName,
    out: Annotated[Path, Option(help="The file to write; .csv gives the ledger as a table.")],
    with_columns: Annotated[
        bool, Option("--with-columns", help="Include the drawn items' other columns.")
    ] = False,
    store: StoreOption = None,
    force: Force = False,
) -> None:
    """Write the plan, the population's identity and the ledger, for `verify` to check."""
    audit = StoredAudit.open(name, store)
    _spare_source(audit, out)
    check_writable(out)
    if not force:
        _say_kept(out, before_export(audit, out))
    if out.suffix.lower() not in (".csv", ".tsv"):
        result = exporting.export(audit, out, with_columns=with_columns)
    elif with_columns:
        raise InputError("A ledger in CSV has no room for other columns; write a .jsonl file.")
    else:
        result = exporting.export_csv(audit, out)
    if notice := words_of(result).export_notice():
        complain(f"Notice: {notice}")
    say(f"Wrote {out}. It holds {words_of(result).held()}. The ledger's head, for publishing:")
    say(result.head)


@population_file_options
@manifest_options
@vote_options
def verify(
    file: Annotated[Path, Argument(metavar="FILE", help="A file from `audit-flows export`.")],
    *,
    population: Annotated[
        list[str] | None,
        Option(
            metavar="PATH",
            help="The population's file, folder, glob or URL. Repeat it for several counties.",
        ),
    ] = None,
    storage_options: StorageOptions = None,
    query: Query = None,
    manifest: Annotated[
        list[Path] | None, Option(help="The manifest, for cast-vote records or batch totals.")
    ] = None,
    head: Annotated[str | None, Option(help="The ledger's head, as it was published.")] = None,
    seed: Annotated[str | None, Option(help="The seed, as it was rolled in public.")] = None,
    cards: Given,
    votes: Given,
    reading: Given,
    store: Annotated[str | None, Option(hidden=True)] = None,  # every command takes it
    as_json: JsonFlag = False,
) -> None:
    """Check an export, with no store and no Prefect. Exits 1 at the first thing wrong.

    Files are read with the options that the export records.
    """
    from audit_flows.verify.verify import verify_export

    if not file.suffix and not file.exists():
        raise InputError(
            f"There is no file {file}. `verify` takes an export, not an audit's name; write one "
            f"with `audit-flows export {shlex.quote(str(file))} --out FILE.jsonl`."
        )
    head = head if head is None else head.strip().lower()
    if head is not None and not re.fullmatch("[0-9a-f]{64}", head):
        raise InputError(f"--head is {head!r}; give all 64 characters of the published hash.")
    if manifest and not population:
        raise InputError("--manifest goes with the records or totals; give them as --population.")
    if storage := parsed_storage(storage_options):
        reading = reading | {"storage_options": storage}
    if not population and (given := [*cards, *votes, *reading, *["query"] * bool(query)]):
        flag = flag_for(given[0])
        raise InputError(f"{flag} goes with the population's file; give that as --population.")
    others = cards | parsed_votes(votes) | ({"manifest": manifest} if manifest else {})
    source = _source(population or [], query, reading, others)
    try:
        found = verify_export(file, source, others, head, seed)
    except VerificationError as error:
        if as_json:
            print_json({"verified": False, "problem": str(error)})
        raise
    if as_json:
        print_json(verified_data(found))
    else:
        print_verified(found)


def _spare_source(audit: StoredAudit, out: Path) -> None:
    """Of a pool or a pruned population, the store could not give the file back."""
    population = audit.population.summary
    if (population.pool or population.pruned_at) and out.name == population.source and out.exists():
        raise InputError(f"{out} has the name of the population's own file; give another.")


def _source(
    paths: list[str], query: str | None, reading: Given, others: Given
) -> list[TableFile] | SqlQuery:
    selected = query_of(paths[0], query, dict.fromkeys(reading | others, True)) if paths else None
    if selected and paths[1:]:
        raise InputError("A query has one database; give --population once.")
    return selected or [TableFile(path, **reading) for path in paths]
