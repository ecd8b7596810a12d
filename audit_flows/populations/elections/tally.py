"""Counting the records, and numbering their marks and styles whatever order they came in."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.coded import MOST_VALUES
from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.ranks import NO_CHOICE
from audit_flows.populations.elections.reported import Reported


class Tally(NamedTuple):
    contests: list[Reported]
    codes: NDArray[Any]
    """By record and contest: 0, or 1 more than an index of its marks. A last row is all 0."""
    styles: NDArray[np.int64]
    """By record, and 0 for that last row."""


def tally(contests: list[Joined], records: int) -> Tally:
    codes = np.zeros((records + 1, len(contests)), np.uint8, order="F")
    marked = []
    for index, contest in enumerate(contests):
        column, sets = _column(contest, records + 1)
        codes = codes.astype(np.promote_types(codes.dtype, column.dtype), copy=False)
        codes[:, index] = column
        marked.append(sets)
    held = np.ascontiguousarray(np.packbits(codes > 0, axis=1))
    kinds = held.view(f"V{held.shape[1]}").ravel()
    _, firsts, styles = np.unique(kinds, return_index=True, return_inverse=True)
    reported = []
    for index, (contest, sets) in enumerate(zip(contests, marked, strict=True)):
        name, seats, ranked, _ = contest.heading
        counts = np.bincount(codes[:, index], minlength=len(sets) + 1)[1:].tolist()
        marks = list(zip(sets, counts, strict=True))
        votes = {it: sum(part.summed[it] for part in contest.parts) for it in contest.choices}
        has_ranks = contest.heading.has_ranks
        for choices, count in marks:
            valid = choices[:1] if has_ranks else choices
            for choice in valid if len(valid) <= contest.heading.most_marks else ():
                if choice in votes:
                    votes[choice] += count
        holding = np.flatnonzero(codes[firsts, index]).tolist()
        reported.append(
            Reported(name, votes, seats, sum(counts), ranked, marks, holding, has_ranks)
        )
    return Tally(reported, codes, styles)


def _column(contest: Joined, length: int) -> tuple[NDArray[Any], list[list[str]]]:
    """Each record's code, and the sets of choices or the rankings in the order of those codes."""
    has_ranks = contest.heading.has_ranks
    entries = [*contest.choices, *(NO_CHOICE if has_ranks else ())]
    places = {entry: place for place, entry in enumerate(entries)}
    column = np.zeros(length, np.int64)
    known: dict[tuple[int, ...], int] = {}

    def code(marked: Iterable[int]) -> int:
        return known.setdefault(tuple(marked if has_ranks else sorted({*marked})), len(known) + 1)

    def unite(one: tuple[int, ...], other: tuple[int, ...]) -> int:
        if has_ranks and one and other and one != other:
            raise _two_rankings(contest)
        return code((one or other) if has_ranks else one + other)

    for part in contest.parts:
        new = np.array([0, *(code(map(places.__getitem__, it)) for it in part.marks)])
        own, before = new[np.asarray(part.codes)], column[part.records()]
        if len(both := np.flatnonzero((own > 0) & (before > 0))):  # parts that share cards
            sets = list(known)
            pairs, kinds = np.unique(np.c_[own[both], before[both]], axis=0, return_inverse=True)
            united = [unite(sets[a - 1], sets[b - 1]) for a, b in pairs.tolist()]
            own[both] = np.array(united)[kinds.ravel()]
        column[part.records()] = np.where(own > 0, own, before)
        del part.codes[:]  # each is let go once it is copied
    used = np.bincount(column, minlength=len(known) + 1)
    ordered = sorted((marked, code) for marked, code in known.items() if used[code])
    if len(ordered) >= MOST_VALUES:
        raise InputError(
            f"{contest.name!r} is marked in {len(ordered):,} different ways, over the limit of "
            f"{MOST_VALUES - 1:,}. Check that it is one contest."
        )
    new = np.zeros(len(known) + 1, np.min_scalar_type(len(ordered)))
    new[[code for _, code in ordered]] = np.arange(1, len(ordered) + 1)
    return new[column], [[entries[place] for place in some] for some, _ in ordered]


def _two_rankings(contest: Joined) -> InputError:
    return InputError(
        f"A card has two rankings in {contest.name!r}, so that name stands for two contests. Give "
        "each its own. If they are columns of one rank each, rename them as "
        f"'{contest.name} (Rank 1)', '{contest.name} (Rank 2)' and so on."
    )
