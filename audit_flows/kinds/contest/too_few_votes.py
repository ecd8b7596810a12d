"""Doubting readings that hold far fewer votes than were reported.

A board that takes votes for blanks removes them from the test, which may then confirm the wrong
winner. That happens if it writes "no vote" for a vote of No, or if the plan has too few seats.
"""

import math

from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.populations.elections.marks import NO_VOTE

_USUAL_ERROR = 0.05
"""As a share of the votes that the cards could hold."""
_RARE = 1e-4


def too_few_votes(contest: AuditedContest, size: int, cards: int, votes: int) -> list[str]:
    """`cards` of the check's `size` have been counted, and hold at most `votes`."""
    seats, reported = contest.reported.seats, sum(contest.reported.votes.values())
    expected = reported / (size + contest.unrecorded) / seats
    if not cards or _chance(votes / cards / seats, min(expected, 1) - _USUAL_ERROR, cards) > _RARE:
        return []
    return [
        f"By the reported results, the {cards:,} cards counted should hold about "
        f"{round(expected * cards * seats):,} valid votes, but the board found no more than "
        f"{votes:,}. Check that it gave {NO_VOTE!r} only for a blank, and that a voter may mark "
        f"{'only one choice' if seats == 1 else f'no more than {seats} choices'}."
    ]


def _chance(found: float, mean: float, cards: int) -> float:
    """Hoeffding's bound on so low a mean of values in [0, 1]. It holds without replacement."""
    if found >= mean:
        return 1.0
    pairs = (found, mean), (1 - found, 1 - mean)
    return math.exp(-cards * sum(p * math.log(p / q) for p, q in pairs if p))
