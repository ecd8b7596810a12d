"""A population of cards, each with what the voting system recorded for it."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.canonical import canonical
from audit_flows.errors import InputError
from audit_flows.populations.coded import CODED, code_texts
from audit_flows.populations.elections.cards import Deck, deck_of_manifest, deck_of_records
from audit_flows.populations.elections.choice_doubts import choice_questions
from audit_flows.populations.elections.joining import Joined, join
from audit_flows.populations.elections.matching import as_manifest
from audit_flows.populations.elections.official import Official
from audit_flows.populations.elections.only_totals.only_totals import OnlyTotals
from audit_flows.populations.elections.questions import ask
from audit_flows.populations.elections.readers import RecordFiles, read_records
from audit_flows.populations.elections.reconciling import reconcile
from audit_flows.populations.elections.records import Records
from audit_flows.populations.elections.renames import Renames
from audit_flows.populations.elections.reported import STYLE
from audit_flows.populations.elections.tally import Tally, tally
from audit_flows.populations.elections.title_doubts import shared_titles, title_questions
from audit_flows.populations.elections.write_ins import set_aside_write_ins
from audit_flows.populations.manifest import Manifest, read_manifest
from audit_flows.populations.snapshot import PAGE_ROWS, Page, Snapshot, Source
from audit_flows.tables.bundles import Paths
from audit_flows.tables.contents import Progress
from audit_flows.tables.spool import Spool
from audit_flows.tables.table import check_columns, column_key, listing

_AT_ONCE = 64 * PAGE_ROWS


@dataclass(frozen=True)
class CastVoteRecords(Source):
    """Cast-vote records: each card is an item, with a column for each contest.

    `card[contest]` is the tuple of choices marked, or of ranks in order. It is None if the record
    does not give the contest.

    Parameters
    ----------
    path : path, TableFile, or a list of them
        An export from Dominion, ES&S, Hart or Clear Ballot, a .raire file, or a table with a column
        for each contest. For several counties, a list, folder or zip of those, named for them.
    manifest : path, Manifest, or a list of paths, optional
        The cards that were cast. They become the items, and the records must fit them.
    only_totals : path, TableFile, or a list of them, optional
        The reported votes of the manifest's counties or batches that have no records.
    official : path, TableFile, DataFrame or rows, optional
        The official results, as `contest`, `choice` and `votes`. Records that differ are refused.
    rename : mapping, optional
        New names for contests and choices, as `{old: new}`. Those that get one name become one.
        `"Oak: Mayor"` names a contest in one county, and `"Mayor: Ada"` a choice in one contest.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import CastVoteRecords, register_population
    >>> _ = Path("cvr.csv").write_text("batch,position,Mayor\\n1,1,Ada\\n1,2,no vote\\n")
    >>> _ = Path("manifest.csv").write_text("Batch,Cards\\n1,3\\n")
    >>> register_population("cards", CastVoteRecords("cvr.csv", "manifest.csv")).size
    3
    """

    path: Paths
    manifest: Manifest | Paths | None = None
    only_totals: Paths | None = field(default=None, kw_only=True, hash=False)
    official: Official | None = field(default=None, kw_only=True, hash=False)
    rename: Mapping[str, str] | None = field(default=None, kw_only=True, hash=False)

    @contextmanager
    def _snapshot(self, progress: Progress) -> Iterator[Snapshot]:
        renames = Renames(self.rename)
        with RecordFiles(self.path) as bundle:
            records = read_records(bundle, progress)
            contests = join(records, renames)
            doubts = ask(shared_titles(contests))
            only_totals = self._only_totals(contests, renames, progress)
            write_ins = set_aside_write_ins(contests)
            doubts += ask(chain(title_questions(contests), *map(choice_questions, contests)))
            if self.manifest is None:
                deck = deck_of_records(records)
            else:
                totalled = only_totals.batches if only_totals else ()
                deck = deck_of_manifest(records, as_manifest(self.manifest), progress, totalled)
        counted = tally(contests, len(records))
        styles = counted.styles[deck.records]
        if only_totals:
            deck, counted, styles = only_totals.joined_with(deck, counted, styles)
        origin, reconciled = reconcile(self.official, counted.contests, renames, write_ins.votes)
        own = [f"printed {it}" if column_key(it) == STYLE else it for it in deck.columns]
        columns = [*own, STYLE, *(it.name for it in counted.contests)]
        check_columns("The table of cards, with its contests", columns)
        size = len(deck.records)
        spec: dict[str, Any] = {
            "contests": [it.data() for it in counted.contests],
            "coded": [[None, *(marked for marked, _ in it.marks)] for it in counted.contests],
            "present": size - deck.absent,
        }
        notices = [*map(bundle.relabel, [*_notices(records, counted), *doubts]), *deck.notices]
        notices += [
            *(only_totals.notices() if only_totals else ()),
            *_unknown(deck, counted, styles, records),
        ]
        notices += [*write_ins.notices, *renames.finish(), *reconciled]
        digest = sha256(canonical([CODED, list(map(column_key, columns)), spec]).encode())
        with closing(Spool()) as pages:
            for start in range(0, size, _AT_ONCE):
                some = _pages(records, deck, counted, styles, start)
                digest.update("".join(rows[1:-1] + "," for rows, _ in some).encode())
                pages.append(some)
                progress("Checking", min(start + _AT_ONCE, size), size)

            def stored() -> Iterator[Page]:
                return (Page(*page) for some in pages for page in some)

            yield Snapshot(CODED, size, columns, digest.hexdigest(), spec, stored, notices, origin)

    def _only_totals(
        self, contests: list[Joined], renames: Renames, progress: Progress
    ) -> OnlyTotals | None:
        if self.only_totals is None:
            return None
        if self.manifest is None:
            raise InputError("Totals need the manifest, which lists their cards; give that too.")
        found = OnlyTotals(read_manifest(as_manifest(self.manifest), progress), contests, renames)
        found.read(self.only_totals)
        return found


def _pages(
    records: Records, deck: Deck, counted: Tally, styles: NDArray[np.int64], start: int
) -> list[tuple[str, str]]:
    own = deck.records[start : start + _AT_ONCE]
    parts = own.tolist(), styles[start : start + _AT_ONCE].tolist(), code_texts(counted.codes[own])
    rows = [
        [*deck.card(index, record), style, codes]
        for index, (record, style, codes) in enumerate(zip(*parts, strict=True), start)
    ]
    numbers = [records.row[record] if record >= 0 else 0 for record in parts[0]]
    return [
        (canonical(rows[i : i + PAGE_ROWS]), str(numbers[i : i + PAGE_ROWS]))
        for i in range(0, len(rows), PAGE_ROWS)
    ]


def _unknown(
    deck: Deck, counted: Tally, styles: NDArray[np.int64], records: Records
) -> Iterator[str]:
    """With a county's votes left out, the files may well show another winner than the election."""
    unknown = int(np.count_nonzero((deck.records < 0) & (styles == 0))) - records.summed_cards
    ranked = [it.name for it in counted.contests if it.ranked]
    if ranked and (unranked := unknown + records.summed_cards + records.starred):
        yield (
            f"Up to {unranked:,} cards are redacted or have no record, so the winner in "
            f"{listing(ranked, 12)} is that of the other cards. Compare it with the official one."
        )
    close = [
        it.name
        for it in counted.contests
        if not it.ranked and it.margin is not None and it.margin < unknown
    ]
    if close and unknown > 0:
        yield (
            f"Cards with neither a record nor totals: {unknown:,}, which is over the margin in "
            f"{listing(close, 12)}. So the winners here may not be the election's. If their votes "
            "are reported by county or batch, give those as --only-totals."
        )


def _notices(records: Records, counted: Tally) -> Iterator[str]:
    contests = "contest" if len(counted.contests) == 1 else "contests"
    yield f"Read {len(records):,} records of {len(counted.contests):,} {contests}."
    yield from records.notices
    if records.starred:
        yield f"{records.starred:,} records are redacted, in whole or in part."
    if records.has_sums:
        yield "The votes include the rows of redacted cards' sums."
    elif records.starred:
        yield "No row sums the redacted votes, so compare the winners with the official results."
    if ranked := [it.name for it in counted.contests if it.ranked]:
        yield (
            f"Ranked contests show first ranks as their votes: {listing(ranked)}. A winner is by "
            "instant runoff, where an overvote ends a ranking and skipped ranks are passed over."
        )
