"""One file of batch totals: its rows, each matched with a batch of the manifest."""

import re
from collections.abc import Iterator
from dataclasses import replace

from audit_flows.errors import InputError
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.matching import BatchFinder
from audit_flows.populations.elections.records import vote_count
from audit_flows.populations.elections.renames import rename_option
from audit_flows.populations.manifest_batches import Listing
from audit_flows.populations.manifest_columns import county_column
from audit_flows.tables.bundles import Member
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import as_text
from audit_flows.tables.files import read_file
from audit_flows.tables.header import unnamed
from audit_flows.tables.table import column_key, listing

_BATCH = re.compile("batch ?(name|id|number|#)?")
_TABULATOR = re.compile("(tabulator|scanner|device) ?(name|id|number|#)?")
_CARDS = re.compile("(total |number of |# of |# )?(ballots|cards)( cast| counted| scanned)?")
_TOTAL = re.compile("((grand )?totals?:?)?", re.I)


class TotalsFile:
    def __init__(self, member: Member, manifest: Listing) -> None:
        self.county, self._manifest = member.county, manifest
        self.table = table = read_file(member.file, self._is_header)
        county, tabulator, batch = naming_columns(manifest, table.columns)
        if batch is None:
            raise InputError(f"{table.name} has no column 'Batch Name'; add one.")
        self._batch = batch
        self._naming = county, tabulator
        listed = set(map(column_key, manifest.headings))
        self.others = {
            heading: index
            for index, heading in enumerate(table.columns)
            if index not in (batch, *self._naming) and column_key(heading) not in listed
        }
        """The columns that do not describe a batch, by their headings."""
        self.headings = [it for it, index in self.others.items() if it != unnamed(index + 1)]
        self.rows: dict[int, tuple[int, list[str]]] = {}
        """By the batch's index in the manifest, its row's number and cells."""

    def read(self, finder: BatchFinder, places: dict[int, str]) -> None:
        """`places` has the row of each batch that has been met, in any file."""
        table, batch = self.table, self._batch
        for chunk in table.chunks:
            for index, number in enumerate(chunk.rows):
                row = [as_text(id_text(cell)) for cell in chunk.row(index)]
                county, tabulator = ("" if i is None else row[i] for i in self._naming)
                place = table.place(number)
                if not row[batch] and "total" not in " ".join(row).lower():
                    raise InputError(f"{table.blank(number, batch)}. Name the batch.")
                try:
                    found = finder.find(place, county or self.county, tabulator, row[batch])
                except InputError:
                    if not _TOTAL.fullmatch(row[batch]) or "total" not in " ".join(row).lower():
                        raise
                    table.notices.append(f"Left out row {number}: a row of totals.")
                    continue
                if places.setdefault(found, place) != place:
                    raise InputError(
                        f"{place}: batch {row[batch]} stands in {places[found]} too. Remove or "
                        "rename one."
                    )
                self.rows[found] = number, row

    def votes(self, heading: str) -> list[int]:
        """A column's votes, in the order of `rows`."""
        column, found = self.others[heading], []
        for batch, (number, row) in self.rows.items():
            cell, it = row[column], self._manifest.batches[batch]
            votes = vote_count(cell, self.table)
            if votes is None:
                problem = (
                    f"{repr(cell[:40]) if cell else 'a blank'} is not a count of votes. Write a "
                    "whole number, 0 or more."
                )
            elif votes > it.cards:
                problem = (
                    f"{votes:,} votes are more than the batch's {it.cards:,} cards in {it.place}. "
                    "Correct the one that is wrong."
                )
            else:
                found.append(votes)
                continue
            raise InputError(
                f"{self.table.place(number, column)}: {problem} If the column is no candidate's, "
                f"give {rename_option(heading, NO_VOTE)}."
            )
        return found

    def miscounts(self) -> Iterator[str]:
        """Notices on any count of ballots that is not the manifest's."""
        for column, heading in enumerate(self.table.columns):
            if not _CARDS.fullmatch(column_key(heading)):
                continue
            differing = []
            for index, (_, row) in self.rows.items():
                batch = self._manifest.batches[index]
                if vote_count(row[column], self.table) not in (None, batch.cards):
                    differing.append(batch.prefix)
            if differing:
                yield (
                    f"{heading!r} differs from the manifest's cards in {listing(differing, 12)}. "
                    "The risk limit rests on the manifest, so find out which is wrong."
                )

    def has_titles_above(self, headings: list[str]) -> bool:
        """Whether the row above the header names groups of these columns, as merged cells do."""
        file, above = self.table.file, self.table.header_row - 1
        if file is None or above < 1 or len(headings) < 3:
            return False
        columns = [self.others[it] for it in headings]
        for chunk in read_file(replace(file, header_row=0), self._is_header).chunks:
            if above in chunk.rows:
                cells = chunk.row(chunk.rows.index(above))
                titles = {cells[i] for i in columns} - {""}
                return len(titles) > 1 and cells[self._batch] == ""
            if chunk.rows[-1] > above:
                break
        return False

    def _is_header(self, row: list[str]) -> bool:
        return naming_columns(self._manifest, row)[2] is not None


def naming_columns(
    manifest: Listing, headings: list[str]
) -> tuple[int | None, int | None, int | None]:
    """Those of the county, the tabulator and the batch."""

    def column(role: str, usual: re.Pattern[str]) -> int | None:
        own = column_key(manifest.roles.get(role, "")) or None
        keys = enumerate(map(column_key, headings))
        return next((i for i, key in keys if key == own or usual.fullmatch(key)), None)

    return county_column(headings), column("tabulators", _TABULATOR), column("batches", _BATCH)
