"""Doubting readings that hold far fewer votes than were reported.

A board that takes votes for blanks removes them from the test, which may then confirm the wrong
winner. That happens if it writes "no vote" for a vote of No, or if the plan has too few seats.
"""

import math
from collections.abc import Mapping

from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.measures import yes_by_difference
from audit_flows.populations.elections.marks import NO_VOTE

_AT_LEAST = 0.95
"""The share of the reported votes that ordinary errors leave."""
_RARE = 1e-4
_SOME_EXPECTED = 3


def too_few_votes(contest: AuditedContest, size: int, cards: int, votes: int) -> list[str]:
    """`cards` of the check's `size` have been counted, and hold at most `votes`."""
    seats, reported = contest.reported.seats, sum(contest.reported.votes.values())
    expected = (reported / seats - contest.unrecorded) / size  # some may be on undrawable cards
    if not cards or _chance(votes / cards / seats, _AT_LEAST * min(expected, 1), cards) > _RARE:
        return []
    return [
        f"By the reported results, the {cards:,} cards counted should hold about "
        f"{round(expected * cards * seats):,} valid votes, but the board found no more than "
        f"{votes:,}. Check that it gave {NO_VOTE!r} only for a blank, and that a voter may mark "
        f"{'only one choice' if seats == 1 else f'no more than {seats} choices'}."
    ]


def never_no(contest: AuditedContest, size: int, cards: int, found: Mapping[str, int]) -> list[str]:
    """A note, and no doubt: a small sample can confirm a measure before its blanks are telling."""
    yes = yes_by_difference(contest.choices)
    return [
        f'No card was read as "{no}". If the board wrote {NO_VOTE!r} for such a card, correct it: '
        "that means a blank."
        for no, votes in contest.reported.votes.items()
        if yes and no != yes and not found.get(no)
        if votes * cards >= _SOME_EXPECTED * size and cards > sum(found.values())
    ]


def _chance(found: float, mean: float, cards: int) -> float:
    """Hoeffding's bound on so low a mean of values in [0, 1]. It holds without replacement."""
    if found >= mean:
        return 1.0
    pairs = (found, mean), (1 - found, 1 - mean)
    return math.exp(-cards * sum(p * math.log(p / q) for p, q in pairs if p))
