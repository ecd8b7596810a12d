"""The options for election files."""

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
vote_options = option_group("votes", {})


def election_source(
    table: TableFile, manifest: Manifest | None, votes: Given, *, by_batch: bool
) -> CastVoteRecords | BatchTotals:
    if not by_batch:
        return CastVoteRecords(table, manifest, **votes)
    if manifest is None:
        raise InputError("Name the manifest's file after FILE: --manifest MANIFEST.")
    return BatchTotals(table, manifest, **votes)
