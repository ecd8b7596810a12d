"""`audit-flows population`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from audit_flows.cli.options import Given, JsonFlag, StoreOption, file_options, manifest_options
from audit_flows.cli.output import print_json, print_table, say
from audit_flows.cli.progress import progress_bar
from audit_flows.errors import InputError
from audit_flows.populations.manifest import Manifest
from audit_flows.results.formatting import count
from audit_flows.store.database import Store
from audit_flows.store.populations import (
    Population,
    StoredPopulation,
    find_population,
    list_populations,
    register,
)
from audit_flows.tables.table import TableFile

app = Typer(help="Register and inspect populations.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, Argument(metavar="NAME", help="The population's name.")]
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 3, 6


@app.command()
@file_options
@manifest_options
def add(
    name: Name,
    file: Annotated[Path, Argument(metavar="FILE", help="CSV, TSV, xlsx, JSON Lines or Parquet.")],
    *,
    id_column: Annotated[str | None, Option(help="The column that names each item.")] = None,
    manifest: Annotated[bool, Option("--manifest", help="A row is a batch of cards.")] = False,
    cards: Given,
    reading: Given,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take a frozen snapshot of a file, and show what was understood."""
    if cards and not manifest:
        raise InputError("Counts, batches and tabulators belong to a manifest; add --manifest.")
    table = TableFile(file, **reading)
    source = Manifest(table, **cards) if manifest else table
    opened = Store(store)
    with progress_bar("Reading") as progress:
        population = register(opened, name, source, id_column, progress)
    _describe(opened, population, as_json)


@app.command("list")
def list_all(store: StoreOption = None, as_json: JsonFlag = False) -> None:
    """List the registered populations."""
    populations = list_populations(Store(store))
    if as_json:
        print_json([asdict(population) for population in populations])
    elif populations:
        rows = [(p.name, count(p.size), p.kind, p.fingerprint[:12]) for p in populations]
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
        numbers = range(1, min(population.size, _PREVIEW_ROWS) + 1)
        rows = StoredPopulation(connection, population.name).rows(connection, numbers)
    if as_json:
        preview = [{"id": row.id, "fields": row.fields} for row in rows]
        print_json({**asdict(population), "first_items": preview})
        return
    say(f"Population {population.name!r}: {count(population.size)} items.")
    say(f"Fingerprint: {population.fingerprint}")
    say(f"Columns: {', '.join(population.columns)}")
    say()
    shown = population.columns[:_PREVIEW_COLUMNS]
    cells = [[row.id, *(_short(row.fields[column]) for column in shown)] for row in rows]
    print_table([["(id)", *shown], *cells], indent="  ")
    if population.notices:
        say()
    for notice in population.notices:
        say(f"Notice: {notice}")


def _short(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return text if len(text) <= 24 else f"{text[:21]}..."
