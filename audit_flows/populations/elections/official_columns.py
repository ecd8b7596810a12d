"""Which columns of the official results hold the contest, the choice, the votes and the seats."""

import re
from collections.abc import Sequence
from itertools import groupby

from audit_flows.errors import InputError
from audit_flows.populations.elections.names import without_method, words_of
from audit_flows.populations.elections.records import vote_count
from audit_flows.tables.table import Table, listing

_TOTALS = ("grandtotal(votes)?", "total(of)?votes?(cast|count|received)?|(all)?votes?total|total")
_HEADINGS = {
    "contest": ("contest", "(contest|race|office)(name|title)?"),
    "choice": ("choice", "(choice|candidate|option|selection)(name)?", "(ballot)?name"),
    "votes": ("candidatevotes", "votes", "(numberof|of)votes|votecount", *_TOTALS, "count"),
    "seats": ("votefor|votesallowed|(number|num|no)?(of)?seats|(number)?(toelect|tobeelected)",),
}


def find_columns(headings: Sequence[str]) -> dict[str, int]:
    found = {role: _first(headings, patterns) for role, patterns in _HEADINGS.items()}
    return {role: column for role, column in found.items() if column is not None}


def all_votes(table: Table, columns: dict[str, int], rows: list[list[str]]) -> int:
    """The column with all of a choice's votes. One headed Votes may lack the absentee votes."""
    headings, votes = table.columns, columns["votes"]
    total = _first(headings, _TOTALS)
    methods = [i for i, it in enumerate(headings) if i != votes and without_method(it) != it]
    if total == votes or (total is None and not methods):
        return votes

    def counts(column: int) -> list[int]:
        return [vote_count(row[column], table) or 0 for row in rows]

    own = counts(votes)
    if total is not None and _first(headings, ["candidatevotes"]) is None:
        totals = counts(total)
        runs = groupby(zip(totals, own, strict=True), lambda it: it[0])
        if any(whole and sum(n for _, n in run) != whole for whole, run in runs):
            return total  # and not the contest's total, repeated beside each choice
    parts = [sum(it) for it in zip(*map(counts, methods), strict=True)]
    if any(parts) and parts != own:
        raise InputError(
            f"{table.name}: {headings[votes]!r} may lack the votes under "
            f"{listing([headings[i] for i in methods], 6)}. Head the column that has all of a "
            "choice's votes 'Total Votes', or add one."
        )
    return votes


def _first(headings: Sequence[str], patterns: Sequence[str]) -> int | None:
    keys = ["".join(words_of(it)) for it in headings]
    return next((i for it in patterns for i, key in enumerate(keys) if re.fullmatch(it, key)), None)
