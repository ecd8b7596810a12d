"""Reading election files without a store, and following the remedies of a refusal."""

import json
import re
import shlex

import pytest

from audit_flows import BatchTotals, CastVoteRecords, InputError
from audit_flows.cli.election_options import new_names
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.sources import take_snapshot


def snapshot_of(*files, by_batch=False, **options):
    with take_snapshot(
        (BatchTotals if by_batch else CastVoteRecords)(*files, **options)
    ) as snapshot:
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


def dominion_json(folder, candidates, sessions):
    """Dominion's JSON export of one contest, from each candidate's name and type."""
    listed = [
        {"Id": number, "ContestId": 9, "Description": name, "Type": kind}
        for number, (name, kind) in enumerate(candidates.items(), 1)
    ]
    placed = [
        {"TabulatorId": 1, "BatchId": 1, "RecordId": number} | session
        for number, session in enumerate(sessions, 1)
    ]
    files = {
        "ContestManifest": {"List": [{"Id": 9, "Description": "Mayor", "VoteFor": 1}]},
        "CandidateManifest": {"List": listed},
        "CvrExport": {"Sessions": placed},
    }
    folder.mkdir()
    for name, content in files.items():
        (folder / f"{name}.json").write_text(json.dumps(content))
    return folder


def scanned(*votes, clear=(), faint=(), current=True, conditions=()):
    """A reading of a card, by candidates' numbers: votes, and other marks, clear or faint."""
    marks = [
        {"CandidateId": it, "Rank": 1, "IsVote": it in votes, "IsAmbiguous": it in faint}
        for it in (*votes, *clear, *faint)
    ]
    contest = {"Id": 9, "Marks": marks, "OutstackConditionIds": list(conditions)}
    return {"IsCurrent": current, "Cards": [{"Contests": [contest]}]}


def batch_files(folder, headings, *rows, cards=100):
    """Batch totals with these rows of votes, and their manifest."""
    totals, manifest = folder / "totals.csv", folder / "manifest.csv"
    names = [f"B{number}" for number in range(1, len(rows) + 1)]
    lines = [f"Batch Name,{headings}", *map(",".join, zip(names, rows, strict=True))]
    totals.write_text("\n".join(lines), encoding="utf-8")
    manifest.write_text("\n".join(["Batch Name,Ballots", *(f"{it},{cards}" for it in names)]))
    return totals, manifest
