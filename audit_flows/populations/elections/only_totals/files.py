"""Reading totals, with a row for each choice or a column for each."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.populations.elections.batch_files import naming_columns
from audit_flows.populations.elections.batch_headings import (
    FileHeadings,
    VoteColumn,
    heading_questions,
    retitled,
    title_splits,
    vote_columns,
)
from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.names import is_total, no_candidates
from audit_flows.populations.elections.official_columns import all_votes, find_columns
from audit_flows.populations.elections.only_totals.places import Place, Places
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.questions import ask
from audit_flows.populations.elections.records import vote_count
from audit_flows.populations.elections.renames import Renames, rename_option
from audit_flows.populations.manifest_batches import Listing
from audit_flows.tables.bundles import Member
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import as_text
from audit_flows.tables.files import read_file
from audit_flows.tables.header import unnamed
from audit_flows.tables.table import column_key, listing


class Figure(NamedTuple):
    """One choice's votes in one place, under the user's new names."""

    place: Place
    contest: Heading
    choice: str
    votes: int
    given: str
    """The file's own name for the choice."""
    renamed: bool
    where: str


class TotalsTable:
    def __init__(
        self, member: Member, manifest: Listing, contests: list[Joined], renames: Renames
    ) -> None:
        """`contests` are those of the records."""
        self._manifest, self._contests, self._renames = manifest, contests, renames
        self._table = table = read_file(member.file, self._is_header)
        self.name, self._member = table.name, member
        self._county = member.county or PurePath(table.name).stem
        self._naming = naming_columns(self._manifest, table.columns)
        self._rows = {
            number: [" ".join(as_text(id_text(cell)).split()) for cell in chunk.row(index)]
            for chunk in table.chunks
            for index, number in enumerate(chunk.rows)
        }
        self._left_out: dict[str, None] = {}

    @property
    def notices(self) -> list[str]:
        left = [f"Left out {listing(list(self._left_out), 12)}."] if self._left_out else []
        return [f"{self.name}: {it}" for it in (*self._table.notices, *left)]

    def figures(self, places: Places) -> list[Figure]:
        columns = find_columns(self._table.columns)
        by_row = columns.keys() >= {"choice", "votes"}
        found = list(self._by_row(places, columns) if by_row else self._by_column(places))
        if not found:
            raise InputError(
                f"{self.name} holds no totals. Give the columns county, contest, choice and votes; "
                "or a row for each county or batch, and a column for each 'CONTEST - CHOICE'."
            )
        return found

    def _by_row(self, places: Places, columns: dict[str, int]) -> Iterator[Figure]:
        votes = all_votes(self._table, columns, list(self._rows.values()))
        counts = set(no_candidates([row[columns["choice"]] for row in self._rows.values()]))
        title = ""
        for number, row, place in self._placed(places):
            given = row[columns["choice"]]
            title = (row[columns["contest"]] if "contest" in columns else "") or title
            old = Heading.parse(title)
            contest = retitled(title, self._renames, place.county)[0] if title else None
            titles = [old.name, *([contest.name] if contest else [])]
            new = self._renames.find([given], titles, place.county)
            if label_key(new) == NO_VOTE or (given in counts and not new):
                self._left_out[given] = None
            elif not given:
                blank = self._table.blank(number, columns["choice"])
                raise InputError(f"{blank}. Name the choice, or write Total.")
            else:
                contest = contest or self._contest_of(new or given, given)
                count, where = self._count(number, votes), self._table.place(number)
                yield Figure(place, contest, new or given, count, given, bool(new), where)

    def _by_column(self, places: Places) -> Iterator[Figure]:
        described = set(map(column_key, self._manifest.headings))
        others = {
            heading: index
            for index, heading in enumerate(self._table.columns)
            if index not in self._naming and column_key(heading) not in described
        }
        headings = [it for it, index in others.items() if it != unnamed(index + 1)]
        [columns] = vote_columns([FileHeadings(self._county, headings)], self._renames)
        columns = list(map(self._titled, columns))
        ask(heading_questions(columns))
        self._left_out |= dict.fromkeys(sorted(others.keys() - {it.heading for it in columns}))
        for number, row, place in self._placed(places):
            # A contest whose cells are all blank is not on that place's cards.
            held = {it.contest.name for it in columns if row[others[it.heading]]}
            for it in (it for it in columns if it.contest.name in held):
                votes, where = self._count(number, others[it.heading]), self._table.place(number)
                yield Figure(place, it.contest, it.choice, votes, it.heading, it.renamed, where)

    def _placed(self, places: Places) -> Iterator[tuple[int, list[str], Place]]:
        for number, row in self._rows.items():
            county, tabulator, batch = ("" if it is None else row[it] for it in self._naming)
            if is_total(county) or is_total(batch):
                self._left_out[f"row {number}"] = None
                continue
            for column in () if county or batch else self._naming[::2]:
                if column is not None:
                    raise InputError(f"{self._table.blank(number, column)}. Fill it in.")
            county = county or places.county_of(self._member, tabulator, batch)
            yield number, row, places.find(self._table.place(number), county, tabulator, batch)

    def _titled(self, column: VoteColumn) -> VoteColumn:
        """The headings of a single contest need not name it."""
        if column.contest.name:
            return column
        for _, title, choice in () if self._holding(column.choice) else title_splits(column.choice):
            contest, _ = retitled(title, self._renames, self._county)
            if any(column_key(it.name) == column_key(contest.name) for it in self._contests):
                new = self._renames.find([choice], [title, contest.name], self._county)
                renamed = column.renamed or bool(new)
                return column._replace(contest=contest, choice=new or choice, renamed=renamed)
        return column._replace(contest=self._contest_of(column.choice, column.heading))

    def _holding(self, choice: str) -> list[Joined]:
        return [it for it in self._contests if label_key(choice) in map(label_key, it.choices)]

    def _contest_of(self, choice: str, given: str) -> Heading:
        found = self._holding(choice) if self._contests[1:] else self._contests
        if len(found) == 1:
            return Heading(found[0].name)
        raise InputError(
            f"{self.name}: {given!r} is a choice in {len(found) or 'no'} contests of the records. "
            "Name its contest, in a column 'contest' or in a heading such as "
            f"'{(found or self._contests)[0].name} - {given}'. If it is no candidate, give "
            f"{rename_option(given, NO_VOTE)}."
        )

    def _count(self, number: int, column: int) -> int:
        text = self._rows[number][column]
        if (votes := vote_count(text, self._table)) is None:
            raise InputError(
                f"{self._table.place(number, column)}: {repr(text[:40]) if text else 'a blank'} is "
                "not a count of votes. Write a whole number, 0 or more."
            )
        return votes

    def _is_header(self, row: list[str]) -> bool:
        naming = any(it is not None for it in naming_columns(self._manifest, row))
        return naming or find_columns(row).keys() >= {"choice", "votes"}
