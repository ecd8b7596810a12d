"""Which cards there are, in what order, and which record is each one's."""

from collections.abc import Callable, Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.elections.imprints import IMPRINT
from audit_flows.populations.elections.matching import BatchFinder, batch_words
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.populations.manifest import Manifest, cards_of, read_manifest
from audit_flows.populations.manifest_batches import UNLISTED, Batch
from audit_flows.populations.manifest_columns import county_column
from audit_flows.tables.contents import Progress
from audit_flows.tables.table import column_key, find_column, listing

_MOST_CARDS = 50_000_000


class Deck(NamedTuple):
    columns: list[str]
    card: Callable[[int, int], list[Any]]
    """From a card's index and its record's, its id and cells."""
    records: NDArray[np.int64]
    """Each card's record, or -1."""
    absent: int
    notices: list[str]


def deck_of_manifest(
    records: Records, manifest: Manifest, progress: Progress, totalled: Container[int] = ()
) -> Deck:
    """`totalled` has the indexes of the batches that have totals in place of records."""
    listed = read_manifest(manifest, progress)
    cards = cards_of(listed, manifest.total_cards)
    _check_size(cards.size)
    counts = np.array([it.cards for it in listed.batches])
    starts = np.cumsum(counts) - counts
    batch_of = _batches_named(records, listed.batches)[np.asarray(records.group)]
    positions = np.asarray(records.position)
    order = np.lexsort((positions, batch_of))
    bounds = np.searchsorted(batch_of[order], np.arange(len(counts) + 1))
    found = np.full(cards.size, -1, np.int64)
    short, gapped, lacking = [], [], 0
    for index, batch in enumerate(listed.batches):
        own = order[bounds[index] : bounds[index + 1]]
        places = _places(records, batch, own, positions[own])
        found[starts[index] + places - 1] = own
        if len(own) < batch.cards and index not in totalled:
            lacking += batch.cards - len(own)
            short.append(f"{batch.prefix} ({batch.cards - len(own):,})")
        if (places != positions[own]).any():
            gapped.append(batch.prefix)
    if records.summed_cards > cards.size - len(records):
        raise InputError(
            f"The redacted sums are of at least {records.summed_cards:,} cards, but the manifest "
            f"has only {cards.size - len(records):,} without a record. Add their batches to it, or "
            "give --total-cards."
        )
    notices = listed.notices
    if short:
        notices.append(
            f"{lacking:,} of the manifest's cards have no record, and are "
            f"taken to hold no votes until read. By batch: {listing(short, 20)}."
        )
    else:
        which = "batch without totals" if totalled else "batch"
        notices.append(f"Every {which} has as many records as the manifest has cards.")
    if gapped:
        notices.append(
            f"Record ids skip numbers in {listing(gapped, 20)}, so records are matched with cards "
            "in order. The column 'record id' gives each card's."
        )
    ids = ["record id"] if gapped else []
    printed = _imprint_column(records, cards.columns)
    ids += printed
    headings, details = _details(records, [*cards.columns, *ids])

    def card(index: int, record: int) -> list[Any]:
        row = cards.row(index + 1)
        if record < 0:
            return [row.id, *row.fields.values(), *[None] * (len(ids) + len(headings))]
        own: list[Any] = [records.position[record]] if gapped else []
        own += [records.imprints.get(record)] if printed else []
        return [row.id, *row.fields.values(), *own, *details[records.detail[record]]]

    return Deck([*cards.columns, *ids, *headings], card, found, cards.absent, notices)


def deck_of_records(records: Records) -> Deck:
    groups, size = list(records.groups), len(records)
    _check_size(size + records.summed_cards)
    several = len({it.county for it in groups}) > 1
    placed = records.scanned | records.placed
    own = {
        "county": several,
        "tabulator": any(it.tabulator for it in groups),
        **dict.fromkeys(("batch", "position"), bool(placed)),
    }
    columns = [name for name, wanted in own.items() if wanted]
    printed = _imprint_column(records, columns)
    columns += printed
    headings, details = _details(records, columns)

    def name(record: int, with_county: bool) -> str:
        it = groups[records.group[record]]
        place = it.tabulator, it.batch, str(records.position[record])
        parts = (records.ids[record],) if record in records.ids else place
        return "-".join(filter(None, (it.county if with_county else "", *parts)))

    unique = len(records.ids) == size and len(set(records.ids.values())) == size
    prefixed = several and not unique
    seen: dict[str, int] = {}
    for record in range(size):
        item = name(record, prefixed)
        if seen.setdefault(item, record) != record:
            raise _repeated(records, item, seen[item], record)
    for extra in range(1, records.summed_cards + 1):
        if (clash := seen.get(f"{UNLISTED}-{extra}")) is not None:
            raise InputError(f"{records.place(clash)}: rename the id {UNLISTED}-{extra}.")

    def card(index: int, record: int) -> list[Any]:
        if record < 0:
            return [f"{UNLISTED}-{index + 1 - size}", *[None] * (len(columns) + len(headings))]
        it = groups[records.group[record]]
        cells = it.county, it.tabulator or None, it.batch or None, records.position[record]
        kept = (cell for cell, wanted in zip(cells, own.values(), strict=True) if wanted)
        imprint = [records.imprints.get(record)] if printed else []
        return [name(record, prefixed), *kept, *imprint, *details[records.detail[record]]]

    notices = [
        "With no manifest, nothing checks that every card cast has a record. Give one that was "
        "counted without the voting system."
    ]
    if records.summed_cards:
        notices.append(
            f"The redacted sums are of at least {records.summed_cards:,} cards, which count as "
            "missing if drawn. With a manifest they can be read."
        )
    order = np.concatenate([_in_order(records, groups), np.full(records.summed_cards, -1)])
    return Deck([*columns, *headings], card, order, records.summed_cards, notices)


def _imprint_column(records: Records, taken: list[str]) -> list[str]:
    """A manifest's column of that name describes a batch, so it cannot stand in for this one."""
    if not records.imprints:
        return []
    return [IMPRINT if find_column(IMPRINT, taken) is None else f"card's {IMPRINT}"]


def _check_size(cards: int) -> None:
    if cards > _MOST_CARDS:
        raise InputError(f"{cards:,} cards pass the limit of {_MOST_CARDS:,}; check the counts.")


def _in_order(records: Records, groups: list[Group]) -> NDArray[np.int64]:
    """A scanner's records are sorted, so that its CSV and JSON exports give the same order."""
    if any(it.file not in records.scanned for it in groups):
        return np.arange(len(records))
    keys = [[(whole(part) or 0, part) for part in it[1:]] for it in groups]
    ranks = np.argsort(sorted(range(len(groups)), key=keys.__getitem__))
    return np.lexsort((np.asarray(records.position), ranks[np.asarray(records.group)]))


def _batches_named(records: Records, batches: list[Batch]) -> NDArray[np.int64]:
    finder, found = BatchFinder(batches), []
    firsts = np.unique(np.asarray(records.group), return_index=True)[1].tolist()
    unplaced = [it for it in records.groups if not it.county]
    county = finder.county_of(unplaced[0].file, (it[2:] for it in unplaced)) if unplaced else ""
    for group, first in zip(records.groups, firsts, strict=True):
        place = f"{group.file}, row {records.row[first]}"
        if not group.batch and (remedy := records.unplaced.get(group.file)):
            raise InputError(f"{group.file} has cards in no batch of the manifest. {remedy}")
        if not group.batch:
            raise InputError(
                f"{place}: the id {records.ids[first]!r} names no card of the manifest. Write it "
                f"as {batches[0].prefix}-1 is, or add the columns 'batch' and 'position'."
            )
        found.append(finder.find(place, group.county or county, *group[2:]))
    return np.array(found)


def _places(
    records: Records, batch: Batch, own: NDArray[np.int64], ids: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Records' positions in their batch: their ids if those fit, and else their order."""
    if len(twice := np.flatnonzero(ids[1:] == ids[:-1])):
        first, second = own[twice[0] : twice[0] + 2].tolist()
        raise _repeated(records, f"{batch.prefix}-{ids[twice[0]]}", first, second)
    outside = own[(ids < 1) | (ids > batch.cards)]
    if not len(outside):
        return ids
    file = list(records.groups)[records.group[outside[0]]].file
    if len(own) == batch.cards or (len(own) < batch.cards and file in records.scanned):
        return np.arange(1, len(own) + 1)
    raise InputError(
        f"{records.place(outside[0])}: {batch_words(batch.county, batch.tabulator, batch.name)} "
        f"has {len(own):,} records, numbered up to {ids[-1]:,}, but {batch.cards:,} cards in "
        f"{batch.place}. A record with no card could never be drawn: count the batch again, and "
        "correct the file that is wrong."
    )


def _repeated(records: Records, card: str, first: int, second: int) -> InputError:
    return InputError(
        f"Card {card} has two records: {records.place(first)} and {records.place(second)}. Remove "
        "one, or correct its id."
    )


def _details(records: Records, taken: list[str]) -> tuple[list[str], list[list[str | None]]]:
    """The records' other columns, but for those that are there already."""
    known = set(map(column_key, taken))
    has_county = county_column(taken) is not None
    headings: dict[str, str] = {}
    for heading in dict.fromkeys(heading for cells in records.details for heading, _ in cells):
        if column_key(heading) not in known and not (has_county and county_column([heading]) == 0):
            headings.setdefault(column_key(heading), heading)
    keyed = ({column_key(heading): cell for heading, cell in cells} for cells in records.details)
    return list(headings.values()), [[it.get(key) or None for key in headings] for it in keyed]
