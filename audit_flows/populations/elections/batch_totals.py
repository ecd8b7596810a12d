"""A population of batches, each with its cards and the votes reported for it."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from audit_flows.errors import InputError
from audit_flows.populations.batches import Batches
from audit_flows.populations.elections.batch_contests import BatchContest
from audit_flows.populations.elections.batch_files import TotalsFile
from audit_flows.populations.elections.batch_headings import (
    FileHeadings,
    VoteColumn,
    heading_questions,
    several_contests,
    vote_columns,
)
from audit_flows.populations.elections.choice_doubts import choice_questions
from audit_flows.populations.elections.matching import BatchFinder, as_manifest, batch_words
from audit_flows.populations.elections.official import Official
from audit_flows.populations.elections.questions import Question, ask
from audit_flows.populations.elections.reconciling import reconcile
from audit_flows.populations.elections.renames import Renames
from audit_flows.populations.elections.reported import CARDS, Reported
from audit_flows.populations.elections.title_doubts import title_questions
from audit_flows.populations.manifest import Manifest, read_manifest
from audit_flows.populations.manifest_batches import Listing
from audit_flows.populations.snapshot import Snapshot, Source
from audit_flows.tables.bundles import Bundle, Member, Paths
from audit_flows.tables.contents import Progress
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.table import check_columns, column_key, listing

_MOST_FIGURES = 20_000_000


@dataclass(frozen=True)
class BatchTotals(Source):
    """Reported votes by batch: each batch is an item.

    Parameters
    ----------
    totals : path, TableFile, or a list of them
        A row for each batch, with its name and a column for each candidate, headed
        `Contest - Choice` if there are several contests. For several counties, a list, folder or
        zip of files that are named for them.
    manifest : path, Manifest, or a list of paths
        The number of cards in each batch.
    official : path, TableFile, DataFrame or rows, optional
        The official results, as `contest`, `choice` and `votes`. Totals that differ are refused.
    rename : mapping, optional
        New names for columns, contests and choices, as `{old: new}`. Columns that get one name are
        added up, and one that is named `"no vote"` is left out.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import BatchTotals, register_population
    >>> _ = Path("totals.csv").write_text("Batch Name,Ada,Ben\\nA,250,140\\nB,200,145\\n")
    >>> _ = Path("manifest.csv").write_text("Batch Name,Ballots\\nA,400\\nB,350\\n")
    >>> register_population("batches", BatchTotals("totals.csv", "manifest.csv")).columns
    ('Batch Name', 'cards', 'Ada', 'Ben')
    """

    totals: Paths
    manifest: Manifest | Paths
    official: Official | None = field(default=None, kw_only=True, hash=False)
    rename: Mapping[str, str] | None = field(default=None, kw_only=True, hash=False)

    def _snapshot(self, progress: Progress) -> AbstractContextManager[Snapshot]:
        manifest, renames = as_manifest(self.manifest), Renames(self.rename)
        if manifest.total_cards is not None:
            raise InputError("Cards in no batch cannot be counted; leave out --total-cards.")
        listed = read_manifest(manifest, progress)
        with Bundle(self.totals) as bundle:
            contests, remarks = _contests(_read(bundle.members, listed), listed, renames)
        reported = [it.reported() for it in contests]
        origin, reconciled = reconcile(self.official, reported, renames, whole=False)
        batches = _batches(listed, contests, reported)
        notices = [f"Read {batches.size:,} batches, of {reported[0].cards:,} cards."]
        notices += [*listed.notices[1:], *map(bundle.relabel, remarks)]
        notices += [*renames.finish(), *reconciled]
        return nullcontext(replace(batches.snapshot(notices), origin=origin))


def _read(members: list[Member], manifest: Listing) -> list[TotalsFile]:
    finder, places, files = BatchFinder(manifest.batches), dict[int, str](), []
    for member in members:
        files.append(TotalsFile(member, manifest))
        files[-1].read(finder, places)
    return files


def _check_all_listed(files: list[TotalsFile], manifest: Listing) -> None:
    listed = {index for file in files for index in file.rows}
    for index, it in enumerate(manifest.batches):
        if it.cards and index not in listed:
            raise InputError(
                f"{it.place}: {batch_words(it.county, it.tabulator, it.name)} has no totals. "
                "Add its row to them, with 0 for each candidate if it holds no votes."
            )


def _contests(
    files: list[TotalsFile], manifest: Listing, renames: Renames
) -> tuple[list[BatchContest], list[str]]:
    """The contests, and notices on the files."""
    each = vote_columns([FileHeadings(it.county, it.headings) for it in files], renames)
    if not all(each):
        name = files[each.index([])].table.name
        raise InputError(f"{name} has no candidates; add a column of votes for each.")
    _check_size(each, len(manifest.batches))
    ask(_heading_questions(files, each))
    cards = np.array([it.cards for it in manifest.batches], np.int64)
    found: dict[str, BatchContest] = {}
    notices = []
    for file, columns in zip(files, each, strict=True):
        by_contest: dict[str, list[VoteColumn]] = {}
        for it in columns:
            by_contest.setdefault(column_key(it.contest.name), []).append(it)
        for key, own in by_contest.items():
            if key not in found:
                found[key] = BatchContest(own[0].contest, manifest.batches, cards)
            found[key].add(file, own)
        taken = {it.heading for it in columns}
        said = [f"Left out {it!r}, which is no candidate." for it in file.others if it not in taken]
        said += [*file.miscounts(), *file.table.notices]
        notices += [f"{file.table.name}: {it}" for it in said]
    _check_all_listed(files, manifest)
    contests = list(found.values())
    notices += ask(_vote_questions(contests))
    notices += ask(it for contest in contests for it in contest.overfull(alone=len(found) == 1))
    return contests, [*notices, *_absences(files, contests)]


def _check_size(each: list[list[VoteColumn]], batches: int) -> None:
    columns = len({(it.contest.name, column_key(it.choice)) for some in each for it in some})
    if columns * batches > _MOST_FIGURES and not by_earlier_rules():
        raise InputError(
            f"{columns:,} choices in {batches:,} batches pass the limit of {_MOST_FIGURES:,} "
            "totals. Keep only the contests to be audited."
        )


def _heading_questions(files: list[TotalsFile], each: list[list[VoteColumn]]) -> Iterator[Question]:
    yield from heading_questions([it for columns in each for it in columns])
    for file, columns in zip(files, each, strict=True):
        unsaid = not any(it.contest.name or it.renamed for it in columns)
        if unsaid and file.has_titles_above([it.heading for it in columns]):
            yield several_contests(columns, f"{file.table.name}: the titles above the header")


def _vote_questions(contests: list[BatchContest]) -> Iterator[Question]:
    if len(contests) > 1:
        yield from title_questions([it.joined for it in contests])
    for contest in contests:
        yield from contest.questions()
        yield from choice_questions(contest.joined)


def _absences(files: list[TotalsFile], contests: list[BatchContest]) -> Iterator[str]:
    for contest in (it.joined for it in contests):
        having = {part.file for part in contest.parts}
        if lacking := [it.county for it in files if it.table.name not in having]:
            yield f"{contest.name!r} has no columns, and so no votes, in {listing(lacking, 12)}."


def _batches(manifest: Listing, contests: list[BatchContest], reported: list[Reported]) -> Batches:
    kept = [i for i, it in enumerate(manifest.headings) if it != manifest.roles["counts"]]
    headings = [*(manifest.headings[i] for i in kept), CARDS]
    headings += [it.column(choice) for it in reported for choice in it.votes]
    check_columns("The manifest with the totals", headings)
    votes = np.array([each for it in contests for each in it.votes.values()]).T.tolist()
    rows: dict[str, list[object]] = {}
    for it, own in zip(manifest.batches, votes, strict=True):
        if it.cards or it.prefix not in rows:
            rows[it.prefix] = [it.prefix, *(it.cells[i] for i in kept), it.cards, *own]
    return Batches(headings, list(rows.values()), [it.data() for it in reported])
