"""A population of batches, each with its cards and the votes reported for it."""

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from audit_flows.errors import InputError
from audit_flows.populations.batches import Batches
from audit_flows.populations.elections.matching import BatchFinder, as_manifest, batch_words
from audit_flows.populations.elections.records import whole
from audit_flows.populations.elections.reported import CARDS, Reported
from audit_flows.populations.manifest import Manifest, read_manifest
from audit_flows.populations.manifest_batches import Listing
from audit_flows.populations.manifest_columns import county_column
from audit_flows.populations.snapshot import Snapshot, Source
from audit_flows.tables.bundles import Bundle, Files, Member
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import as_text
from audit_flows.tables.contents import Progress
from audit_flows.tables.files import read_file
from audit_flows.tables.header import unnamed
from audit_flows.tables.table import Table, check_columns, column_key, listing

_BATCH = re.compile("batch ?(name|id|number|#)?")
_TABULATOR = re.compile("(tabulator|scanner|device) ?(name|id|number|#)?")
_NO_CHOICE = re.compile(
    "total( votes)?|(over|under) ?votes?|blanks?|(number of |total )?(ballots|cards)( cast)?"
)
_TOTAL = re.compile("((grand )?totals?:?)?", re.I)


@dataclass(frozen=True)
class BatchTotals(Source):
    """One contest's reported votes by batch: each batch is an item.

    Parameters
    ----------
    totals : path, TableFile, or a list of them
        A row for each batch, with its name and a column for each candidate. For several counties,
        a list, folder or zip of files that are named for them.
    manifest : path, Manifest, or a list of paths
        The number of cards in each batch.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import BatchTotals, register_population
    >>> _ = Path("totals.csv").write_text("Batch Name,Ada,Ben\\nA,250,140\\nB,200,145\\n")
    >>> _ = Path("manifest.csv").write_text("Batch Name,Ballots\\nA,400\\nB,350\\n")
    >>> register_population("batches", BatchTotals("totals.csv", "manifest.csv")).columns
    ('Batch Name', 'cards', 'Ada', 'Ben')
    """

    totals: Files
    manifest: Manifest | Files

    def _snapshot(self, progress: Progress) -> AbstractContextManager[Snapshot]:
        manifest = as_manifest(self.manifest)
        if manifest.total_cards is not None:
            raise InputError("Cards in no batch cannot be counted; leave out --total-cards.")
        totals = _Totals(read_manifest(manifest, progress))
        with Bundle(self.totals) as bundle:
            for member in bundle.members:
                totals.read(member)
            batches = totals.batches()
        return nullcontext(batches.snapshot(list(map(bundle.relabel, totals.notices))))


class _Totals:
    def __init__(self, manifest: Listing) -> None:
        self._manifest, self._finder = manifest, BatchFinder(manifest.batches)
        self._candidates: dict[str, str] = {}
        self._rows: dict[int, tuple[str, list[int]]] = {}
        self.notices = manifest.notices[1:]

    def read(self, member: Member) -> None:
        table = read_file(member.file, lambda row: self._column("batches", _BATCH, row) is not None)
        batch = self._column("batches", _BATCH, table.columns)
        if batch is None:
            raise InputError(f"{table.name} has no column 'Batch Name'; add one.")
        naming = county_column(table.columns), self._column("tabulators", _TABULATOR, table.columns)
        columns = self._candidate_columns(table, [*naming, batch])
        for chunk in table.chunks:
            for index, number in enumerate(chunk.rows):
                row = [as_text(id_text(cell)) for cell in chunk.row(index)]
                county, tabulator = ("" if i is None else row[i] for i in naming)
                place = table.place(number)
                if not row[batch] and "total" not in " ".join(row).lower():
                    raise InputError(f"{table.blank(number, batch)}. Name the batch.")
                try:
                    found = self._finder.find(place, county or member.county, tabulator, row[batch])
                except InputError:
                    if not _TOTAL.fullmatch(row[batch]) or "total" not in " ".join(row).lower():
                        raise
                    self.notices.append(f"Left out {place}: a row of totals.")
                    continue
                if found in self._rows:
                    raise InputError(
                        f"{place}: batch {row[batch]} stands in {self._rows[found][0]} too. Remove "
                        "or rename one."
                    )
                votes = [self._votes(table, number, i, row[i], found) for i in columns]
                self._rows[found] = place, votes
        self.notices += [f"{table.name}: {notice}" for notice in table.notices]

    def batches(self) -> Batches:
        manifest, candidates = self._manifest, list(self._candidates.values())
        kept = [i for i, it in enumerate(manifest.headings) if it != manifest.roles["counts"]]
        rows: dict[str, list[object]] = {}
        for index, it in enumerate(manifest.batches):
            if it.cards and index not in self._rows:
                raise InputError(
                    f"{it.place}: {batch_words(it.county, it.tabulator, it.name)} has no totals. "
                    "Add its row to them, with 0 for each candidate if it holds no votes."
                )
            if it.cards or it.prefix not in rows:
                votes = self._rows.get(index, ("", [0] * len(candidates)))[1]
                rows[it.prefix] = [it.prefix, *(it.cells[i] for i in kept), it.cards, *votes]
        headings = [*(manifest.headings[i] for i in kept), CARDS, *candidates]
        check_columns("The manifest with the totals", headings)
        sums = map(sum, zip(*(votes for _, votes in self._rows.values()), strict=True))
        cards = sum(it.cards for it in manifest.batches)
        self.notices.insert(0, f"Read {len(rows):,} batches, of {cards:,} cards.")
        reported = Reported("", dict(zip(candidates, sums, strict=True)), cards=cards)
        return Batches(headings, list(rows.values()), [reported.data()])

    def _column(self, role: str, usual: re.Pattern[str], headings: list[str]) -> int | None:
        own = column_key(self._manifest.roles.get(role, "")) or None
        keys = enumerate(map(column_key, headings))
        return next((i for i, key in keys if key == own or usual.fullmatch(key)), None)

    def _candidate_columns(self, table: Table, naming: list[int | None]) -> list[int]:
        listed, found = set(map(column_key, self._manifest.headings)), {}
        for index, heading in enumerate(table.columns):
            key = column_key(heading)
            if index in naming or key in listed:
                continue
            if heading == unnamed(index + 1) or _NO_CHOICE.fullmatch(key):
                table.notices.append(f"Left out {heading!r}, which is no candidate.")
            else:
                found[key] = index
        if not found:
            raise InputError(f"{table.name} has no candidates; add a column of votes for each.")
        self._candidates = self._candidates or {k: table.columns[i] for k, i in found.items()}
        if found.keys() != self._candidates.keys():
            own = [table.columns[index] for index in found.values()]
            raise InputError(
                f"{table.name} has the candidates {listing(own)}, but an earlier file has "
                f"{listing(list(self._candidates.values()))}. Make the headings agree."
            )
        return [found[key] for key in self._candidates]

    def _votes(self, table: Table, row: int, column: int, cell: str, batch: int) -> int:
        grouped = re.fullmatch(r"[1-9]\d{0,2}([,\s]\d{3})+", cell)
        votes, it = (
            whole(re.sub(r"\D", "", cell) if grouped else cell),
            self._manifest.batches[batch],
        )
        if votes is None:
            raise InputError(
                f"{table.place(row, column)}: {repr(cell) if cell else 'a blank'} is not a count "
                "of votes. Write a whole number, 0 or more."
            )
        if votes > it.cards:
            raise InputError(
                f"{table.place(row, column)}: {votes:,} votes are more than the batch's "
                f"{it.cards:,} cards in {it.place}. Correct the one that is wrong."
            )
        return votes
