"""Ballot manifests: a row is a batch of cards, and each card is an item."""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from audit_flows.errors import InputError
from audit_flows.populations.county_copies import refuse_copies
from audit_flows.populations.manifest_batches import UNLISTED, Listing, joined, read_listing
from audit_flows.populations.snapshot import Computed, Row, Snapshot
from audit_flows.tables.bundles import Bundle, Paths
from audit_flows.tables.contents import Progress
from audit_flows.tables.table import column_key, find_column


@dataclass(frozen=True)
class Manifest:
    """A ballot manifest: a file with a row for each batch, in which each card is an item.

    A card's id is its tabulator (if any), batch and position, as in 102-5-25.

    Parameters
    ----------
    path : path, TableFile, or a list of them
        The file; or a list, folder or zip with a file for each county, which then begins each id.
    count_column, batch_column, tabulator_column : str, optional
        By default they are inferred from the headings. A tabulator of "" says that there is none.
    total_cards : int, optional
        The cards cast, if more than are listed. The extra ones count as missing when drawn.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import Manifest, register_population
    >>> _ = Path("manifest.csv").write_text("Batch,Cards\\n1,400\\n2,350\\n")
    >>> register_population("cards", Manifest("manifest.csv")).size
    750
    """

    path: Paths
    count_column: str | None = field(default=None, kw_only=True)
    batch_column: str | None = field(default=None, kw_only=True)
    tabulator_column: str | None = field(default=None, kw_only=True)
    total_cards: int | None = field(default=None, kw_only=True)


class Cards(Computed):
    kind = "manifest"

    def __init__(self, headings: list[str], batches: list[list[Any]], unlisted: int) -> None:
        """A batch is its ids' prefix, its count of cards, and a cell for each heading."""
        self._headings, self._batches, self.absent = headings, batches, unlisted
        self._ends = list(accumulate(batch[1] for batch in batches))
        self.size = self._ends[-1] + unlisted
        taken = find_column("position", headings) is not None
        self.columns = [*headings, "card position" if taken else "position"]

    def row(self, number: int) -> Row:
        if number > self._ends[-1]:
            return Row(f"{UNLISTED}-{number - self._ends[-1]}", dict.fromkeys(self.columns), True)
        index = bisect_left(self._ends, number)
        prefix, count, *cells = self._batches[index]
        position = number - (self._ends[index] - count)
        return Row(f"{prefix}-{position}", dict(zip(self.columns, [*cells, position], strict=True)))

    def spec(self) -> dict[str, Any]:
        return {"headings": self._headings, "batches": self._batches, "unlisted": self.absent}

    def _identity(self) -> object:
        return self.spec() | {"headings": list(map(column_key, self._headings))}


def manifest_snapshot(manifest: Manifest, progress: Progress) -> Snapshot:
    listing = read_manifest(manifest, progress)
    return cards_of(listing, manifest.total_cards).snapshot(listing.notices)


def read_manifest(manifest: Manifest, progress: Progress) -> Listing:
    given = manifest.count_column, manifest.batch_column, manifest.tabulator_column
    with Bundle(manifest.path) as bundle:
        parts = [read_listing(member, given, progress) for member in bundle.members]
        refuse_copies(bundle.members, {it.county for part in parts for it in part.batches})
        listing = parts[0] if len(parts) == 1 else joined(parts)
    batches = [
        it if (place := bundle.relabel(it.place)) == it.place else it._replace(place=place)
        for it in listing.batches
    ]
    notices = list(map(bundle.relabel, listing.notices))
    return listing._replace(name=bundle.relabel(listing.name), batches=batches, notices=notices)


def cards_of(listing: Listing, total_cards: int | None) -> Cards:
    listed = sum(batch.cards for batch in listing.batches)
    total = listed if total_cards is None else total_cards
    if total < listed:
        raise InputError(
            f"{listing.name} lists {listed:,} cards, more than the {total:,} declared. Leave out "
            f"--total-cards, or give at least {listed}."
        )
    if total > listed:
        listing.notices.append(
            f"{total - listed:,} cards are not listed, and count as missing if drawn."
        )
    batches = [[it.prefix, it.cards, *it.cells] for it in listing.batches if it.cards]
    return Cards(listing.headings, batches, total - listed)
