"""Reading cast-vote records without a store, and following the remedies of a refusal."""

import re
import shlex

import pytest

from audit_flows import CastVoteRecords, InputError
from audit_flows.cli.election_options import new_names
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.sources import take_snapshot


def snapshot_of(*files, **options):
    with take_snapshot(CastVoteRecords(*files, **options)) as snapshot:
        return snapshot


def votes_of(*files, **options):
    return {it.name: it.votes for it in Reported.all_in(snapshot_of(*files, **options).spec)}


def refusal_of(*files, **options):
    with pytest.raises(InputError) as caught:
        snapshot_of(*files, **options)
    return str(caught.value)


def remedies(message):
    """Each --rename that a message offers, as a shell and the command would read it."""
    quoted = re.findall(r"""--rename ("[^"]*"|'[^']*')""", message)
    return [new_names(shlex.split(it)) for it in quoted]


def plain(heading, **cells):
    """The lines of a table of one contest, from each cell's count. A cell's spaces are _."""
    each = [cell.replace("_", " ") for cell, cards in cells.items() for _ in range(cards)]
    return [f"id,{heading}", *(f'1-{n},"{cell}"' for n, cell in enumerate(each, 1))]


def dominion(columns, rows):
    """The lines of Dominion's CSV export, from (title, choice) pairs and each row's count."""
    each = [cells for cells, cards in rows.items() for _ in range(cards)]
    return [
        "Election,5.17",
        ",,," + ",".join(f'"{title}"' for title, _ in columns),
        ",,," + ",".join(f'"{choice}"' for _, choice in columns),
        "TabulatorNum,BatchId,RecordId",
        *(f"1,1,{n},{cells}" for n, cells in enumerate(each, 1)),
    ]
