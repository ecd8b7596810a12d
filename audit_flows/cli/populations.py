"""`audit-flows population`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from audit_flows.cli.contests import contest_data, print_contests
from audit_flows.cli.election_options import election_source, manifest_options, vote_options
from audit_flows.cli.options import Given, JsonFlag, StoreOption, population_file_options
from audit_flows.cli.output import print_json, print_table, say
from audit_flows.cli.queries import Query, query_of
from audit_flows.cli.storage_options import StorageOptions, parsed_storage
from audit_flows.errors import InputError, flag_for
from audit_flows.figures.formatting import count
from audit_flows.measuring.progress import progress_bar
from audit_flows.populations.batches import Batches
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.files import Files
from audit_flows.populations.manifest import Manifest
from audit_flows.populations.origin_words import amount_words, reconciled_words, source_words
from audit_flows.store.database import Store
from audit_flows.store.populations import (
    Population,
    StoredPopulation,
    find_population,
    list_populations,
)
from audit_flows.store.registering import register
from audit_flows.tables.table import TableFile

app = Typer(help="Register and inspect populations.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, Argument(metavar="NAME", help="The population's name.")]
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 3, 6
_FILE_HELP = (
    "CSV, TSV, xlsx, JSON Lines or Parquet, or a folder or quoted glob of Parquet files. It may "
    "be a URL, such as s3://bucket/sales or, with --query, a database's."
)


@app.command()
@population_file_options
@manifest_options
@vote_options
def add(
    name: Name,
    file: Annotated[str, Argument(metavar="FILE", help=_FILE_HELP)],
    manifest_file: Annotated[
        Path | None,
        Argument(metavar="[MANIFEST]", help="With --cvr or --batch-totals: put after --manifest."),
    ] = None,
    *,
    id_column: Annotated[str | None, Option(help="The column that names each item.")] = None,
    files: Annotated[
        bool,
        Option("--files", help="FILE is a folder or a quoted glob, whose files are the items."),
    ] = False,
    storage_options: StorageOptions = None,
    query: Query = None,
    keep: Annotated[
        int | None, Option(metavar="N", help="Hold only a random pool of this many rows.")
    ] = None,
    pool_seed: Annotated[str | None, Option(help="What picks the pool. Default: random.")] = None,
    manifest: Annotated[
        bool, Option("--manifest", help="A row of FILE, or of MANIFEST, is a batch of cards.")
    ] = False,
    cvr: Annotated[bool, Option("--cvr", help="FILE holds cast-vote records.")] = False,
    batch_totals: Annotated[
        bool, Option("--batch-totals", help="FILE holds each batch's votes.")
    ] = False,
    expect_items: Annotated[
        str | None, Option(metavar="N", help="Refuse the file unless it has this many items.")
    ] = None,
    expect_totals: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=SUM", help="Refuse it unless the column adds up so. Repeatable."),
    ] = None,
    cards: Given,
    votes: Given,
    reading: Given,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take a frozen snapshot of a file, and show what was understood."""
    sorts = {"manifest": manifest, "cvr": cvr, "batch_totals": batch_totals}
    of_files = {"files": files, "storage_options": storage_options}
    selected = query_of(file, query, sorts | of_files | dict.fromkeys(reading, True))
    if files:
        _refuse_with_files({name: True for name in sorts if sorts[name]} | cards | votes | reading)
    if cards and not (manifest or manifest_file):
        remedy = "--manifest MANIFEST" if cvr or batch_totals else "--manifest"
        raise InputError(f"Only a manifest takes {_flags(cards)}; add {remedy}.")
    storage = parsed_storage(storage_options)
    table = TableFile(file, **reading, storage_options=storage)
    source: object = Files(file, storage_options=storage) if files else selected or table
    if manifest:
        source = Manifest(table, **cards)
    if cvr or batch_totals:
        if cvr and batch_totals:
            raise InputError("Give either --cvr or --batch-totals.")
        if manifest and not manifest_file:
            raise InputError("Name the manifest's file after FILE: --manifest MANIFEST.")
        listed = Manifest(manifest_file, **cards) if manifest_file else None
        source = election_source(table, listed, votes, by_batch=batch_totals)
    elif votes:
        raise InputError(f"Only election files take {_flags(votes)}; add --cvr or --batch-totals.")
    elif manifest_file:
        raise InputError(
            f"{manifest_file} is a second file, which only --cvr and --batch-totals take. For "
            "several counties' manifests, give a folder or zip. Put a glob in quotes."
        )
    opened, totals = Store(store), _totals(expect_totals or [])
    with progress_bar("Reading") as progress:
        population = register(
            opened, name, source, id_column, progress, expect_items, totals, keep, pool_seed
        )
    _describe(opened, population, as_json)


def _refuse_with_files(given: Given) -> None:
    if given:
        raise InputError(f"--files lists files and does not read them; leave out {_flags(given)}.")


def _flags(given: Given) -> str:
    return ", ".join(map(flag_for, given))


def _totals(pairs: list[str]) -> dict[str, str]:
    totals = {}
    for pair in pairs:
        column, _, figure = map(str.strip, pair.rpartition("="))
        if not column:
            raise InputError(f"--expect-totals is {pair!r}; give COLUMN=SUM, as in amount=950.")
        if column in totals:
            raise InputError(f"--expect-totals names {column!r} twice; give one total for it.")
        totals[column] = figure
    return totals


@app.command("list")
def list_all(store: StoreOption = None, as_json: JsonFlag = False) -> None:
    """List the registered populations."""
    populations = list_populations(Store(store))
    if as_json:
        print_json([asdict(population) for population in populations])
    elif populations:
        rows = [(p.name, count(p.size), _kind(p), p.fingerprint[:12]) for p in populations]
        print_table([("NAME", "ITEMS", "KIND", "FINGERPRINT"), *rows])
    else:
        say("No populations yet; register one with `audit-flows population add`.")


@app.command()
def show(name: Name, store: StoreOption = None, as_json: JsonFlag = False) -> None:
    """Show a population's size, columns and first rows."""
    opened = Store(store)
    _describe(opened, find_population(opened, name), as_json)


def _describe(store: Store, population: Population, as_json: bool) -> None:
    with store.reading() as connection:
        stored = StoredPopulation(connection, population.name)
        rows = stored.first_rows(connection, _PREVIEW_ROWS)
    contests = Reported.all_in(stored.spec)
    names = {contest.name for contest in contests}
    columns = [column for column in population.columns if column not in names]
    if as_json:
        preview = [{"id": row.id, "fields": row.fields} for row in rows]
        reported = {"contests": list(map(contest_data, contests))} if contests else {}
        print_json({**asdict(population), "first_items": preview, **reported})
        return
    say(f"Population {population.name!r}: {count(population.size)} items.")
    if population.pool:
        say(f"Held: a random pool of {count(population.pool)}, the most that an audit can draw.")
    if population.pruned_at:
        say(f"Pruned: at {population.pruned_at}. Only the rows that were drawn are kept.")
    say(f"Source: {source_words(stored.origin)}")
    say(f"Fingerprint: {population.fingerprint}")
    more = ", and one for each contest" if len(columns) < len(population.columns) else ""
    say(f"Columns: {', '.join(columns)}{more}")
    for column in [it for it in population.columns if it in population.totals]:
        say(f"Total of {column!r}: {amount_words(population.totals[column])}")
    say(f"Reconciled with: {reconciled_words(stored.origin)}")
    say()
    shown = columns[:_PREVIEW_COLUMNS]
    cells = [[row.id, *(_short(row.fields[column]) for column in shown)] for row in rows]
    print_table([["(id)", *shown], *cells], indent="  ")
    if contests:
        say()
        print_contests(contests, by_batch=population.kind == Batches.kind)
    if population.notices:
        say()
    for notice in population.notices:
        say(f"Notice: {notice}")


def _kind(population: Population) -> str:
    return f"pool of {count(population.pool)}" if population.pool else population.kind


def _short(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return text if len(text) <= 24 else f"{text[:21]}..."
