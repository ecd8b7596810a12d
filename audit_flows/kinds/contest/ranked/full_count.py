"""What a full hand count of a ranked contest settles."""

from collections.abc import Iterator

from audit_flows.kinds.contest.ranked.margins import Margins, SearchLimitError
from audit_flows.kinds.contest.ranked.search import rules_at
from audit_flows.kinds.contest.ranked.walks import settle
from audit_flows.populations.elections.instant_runoff import Rankings, instant_runoff


def certain_winner(rankings: Rankings, candidates: int, unread: int) -> int | None:
    """Who wins whatever `unread` further cards show, and however ties are broken.

    None if that cannot be shown. With no card unread, that means a tie or the search's limit.
    """
    if unread < 0:
        raise ValueError("The number of unread cards cannot be negative.")
    rankings = list(rankings)
    runoff = instant_runoff(rankings, candidates)
    if not unread and not runoff.tied:
        return runoff.winner
    try:
        rival = next(_rivals(Margins(rankings, candidates), runoff.winner, unread), None)
    except SearchLimitError:
        return None
    return runoff.winner if rival is None else None


def possible_winners(rankings: Rankings, candidates: int) -> tuple[int, ...] | None:
    """All who win a complete count under some way of breaking ties, or None beyond the limit.

    There are several exactly when a tie decides the winner.
    """
    rankings = list(rankings)
    runoff = instant_runoff(rankings, candidates)
    try:
        rivals = _rivals(Margins(rankings, candidates), runoff.winner, 0) if runoff.tied else ()
        return tuple(sorted([runoff.winner, *rivals]))
    except SearchLimitError:
        return None


def _rivals(margins: Margins, winner: int, unread: int) -> Iterator[int]:
    """Those whom margins above `unread` do not rule out. A card takes at most 1 from a margin."""
    precedence, price = rules_at(margins, unread + 1)
    for rival in range(margins.candidates):
        if rival == winner or precedence.above[rival]:
            continue
        try:
            # A step forward needs one count of the cards, and a step back one for each candidate.
            few = 10 * margins.candidates**2
            walk = settle(rival, precedence, price, margins.work, most_steps=few, forward_only=True)
        except SearchLimitError:
            walk = settle(rival, precedence, price, margins.work)
        if walk.wins:
            yield rival
