"""The options for election files."""

import re
from pathlib import Path

from audit_flows.cli.options import Given, Shown, option_group
from audit_flows.errors import InputError
from audit_flows.populations.elections.batch_totals import BatchTotals
from audit_flows.populations.elections.cast_vote_records import CastVoteRecords
from audit_flows.populations.manifest import Manifest
from audit_flows.tables.table import TableFile

manifest_options = option_group(
    "cards",
    {
        "count_column": Shown(str, "COLUMN", "A manifest's count of cards."),
        "batch_column": Shown(str, "COLUMN", "A manifest's batch."),
        "tabulator_column": Shown(str, "COLUMN", "A manifest's tabulator; '' for none."),
        "total_cards": Shown(int, "N", "The cards cast, if more than the manifest lists."),
    },
)
vote_options = option_group(
    "votes",
    {
        "only_totals": Shown(Path, "FILE", "Votes of the counties or batches with no records."),
        "official": Shown(Path, "FILE", "Results to agree with: contest, choice and votes."),
        "rename": Shown(list[str], "OLD=NEW", "A contest's or choice's new name. Repeatable."),
    },
)
_EQUALS = re.compile(r"=(?![^()]*\))")  # not that of (Vote For=2)


def election_source(
    table: TableFile, manifest: Manifest | None, votes: Given, *, by_batch: bool
) -> CastVoteRecords | BatchTotals:
    votes = parsed_votes(votes)
    if not by_batch:
        return CastVoteRecords(table, manifest, **votes)
    if "only_totals" in votes:
        raise InputError("--only-totals goes with records, so with --cvr; leave it out.")
    if manifest is None:
        raise InputError("Name the manifest's file after FILE: --manifest MANIFEST.")
    return BatchTotals(table, manifest, **votes)


def parsed_votes(votes: Given) -> Given:
    """The `vote_options` that were given, as the sources take them."""
    return votes | {"rename": new_names(votes["rename"])} if "rename" in votes else votes


def new_names(pairs: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for pair in pairs:
        old, *new = map(str.strip, _EQUALS.split(pair))
        if len(new) != 1:
            raise InputError(f"--rename is {pair!r}; give OLD=NEW, with one = between the names.")
        if names.setdefault(old, new[0]) != new[0]:
            raise InputError(f"{old!r} is given two new names; give one.")
    return names
