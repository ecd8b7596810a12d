"""Counting the records, and numbering their marks and styles whatever order they came in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.populations.elections.records import ContestCodes, Records
from audit_flows.populations.elections.reported import Reported


class Tally(NamedTuple):
    contests: list[Reported]
    codes: NDArray[Any]
    """By record and contest: 0, or 1 more than an index of its marks. A last row is all 0."""
    styles: NDArray[np.int64]
    """By record, and 0 for that last row."""


def tally(records: Records) -> Tally:
    contests = list(records.contests.values())
    most = max(len(it.codes) for it in contests)
    codes = np.zeros((len(records) + 1, len(contests)), np.min_scalar_type(most), order="F")
    marked = [_renumber(it, codes[:, index]) for index, it in enumerate(contests)]
    held = np.ascontiguousarray(np.packbits(codes > 0, axis=1))
    kinds = held.view(f"V{held.shape[1]}").ravel()
    _, firsts, styles = np.unique(kinds, return_index=True, return_inverse=True)
    reported = []
    for index, (contest, sets) in enumerate(zip(contests, marked, strict=True)):
        name, seats, ranked = contest.heading
        counts = np.bincount(codes[:, index], minlength=len(sets) + 1)[1:].tolist()
        marks = list(zip(sets, counts, strict=True))
        votes = {choice: contest.summed[choice] for choice in contest.choices}
        for choices, count in marks:
            for choice in choices if len(choices) <= (1 if ranked else seats) else ():
                votes[choice] += count
        holding = np.flatnonzero(codes[firsts, index]).tolist()
        reported.append(Reported(name, votes, seats, sum(counts), ranked, marks, holding))
    return Tally(reported, codes, styles)


def _renumber(contest: ContestCodes, column: NDArray[Any]) -> list[list[str]]:
    """Fill the column, and give the sets of choices in the order of their new codes."""
    names = list(contest.choices)
    ordered = sorted(
        (sorted(contest.choices[choice] for choice in marked), code)
        for marked, code in contest.codes.items()
    )
    new = np.zeros(len(ordered) + 1, column.dtype)
    new[[code for _, code in ordered]] = np.arange(1, len(new))
    while contest.runs:  # each is let go once it is copied
        start, run = contest.runs.pop()
        column[start : start + len(run)] = new[np.asarray(run)]
    return [[names[index] for index in indexes] for indexes, _ in ordered]
