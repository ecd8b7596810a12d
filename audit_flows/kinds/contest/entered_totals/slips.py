"""Holding entered totals against the sample and the reported votes, to catch honest mistakes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.contest.entered_totals.count import Count
from audit_flows.kinds.contest.tally import ContestTally
from audit_flows.populations.elections.marks import NOT_ON_CARD

_IMPROBABLE = 1e-4
_FEW_VOTES, _LARGE_SHARE = 10, 0.05


def conflict(count: Count, tally: ContestTally) -> str | None:
    """The cards that the count lacks may hold some of the sample's votes."""
    short = {it: n for it, own in count.votes.items() if (n := tally.votes.get(it, 0) - own) > 0}
    most, seats = max(short.values(), default=0), count.contest.reported.seats
    if most <= count.unread and sum(short.values()) <= seats * count.unread:
        return None
    choice = max(short, key=short.__getitem__)
    return (
        f'The hand count has {count.votes[choice]:,} votes for "{choice}", but the sample alone '
        f"has {tally.votes[choice]:,}."
    )


def suspicions(count: Count, tally: ContestTally, sample: ResultFields) -> Iterator[str]:
    reported = count.contest.reported.votes
    if count.votes == reported and (tally.discrepancies or sample.outcome != "confirmed"):
        though = ", though the sample found discrepancies" * bool(tally.discrepancies)
        yield f"The hand count is the reported votes exactly{though}, so may be a copy of them."
    if pair := _swapped(count):
        yield 'The hand count looks as if "{}" and "{}" had changed places.'.format(*pair)
    elif (choice := _far_off(count)) is not None:
        yield (
            f'The hand count has {count.votes[choice]:,} votes for "{choice}", far from the '
            f"{reported[choice]:,} reported."
        )
    elif lacking := _votes_lacking(count):
        yield f"The hand count has {lacking:,} fewer votes than were reported, enough to decide it."
    elif _overturns(count) and sample.outcome not in ("confirmed", "refuted"):
        yield "The hand count overturns the reported outcome, as one mistyped figure could."
    if _chance(count, tally, sample) < _IMPROBABLE:
        yield "If the hand count were right, a sample like this one would be very unlikely."


def _overturns(count: Count) -> bool:
    truth = count.hand_count.outcome()
    return truth is not None and not truth.as_reported


def _swapped(count: Count) -> tuple[str, str] | None:
    """A pair whose figures have changed order, and are much nearer to each other's reported."""
    reported, votes = count.contest.reported.votes, count.votes
    for a, b in combinations(votes, 2) if _overturns(count) else ():
        straight = abs(votes[a] - reported[a]) + abs(votes[b] - reported[b])
        crossed = abs(votes[a] - reported[b]) + abs(votes[b] - reported[a])
        if 2 * crossed < straight:
            return a, b
    return None


def _far_off(count: Count) -> str | None:
    """As after a digit is dropped or added, or a county left out."""
    reported, uncounted = count.contest.reported.votes, count.contest.outside
    large = _LARGE_SHARE * sum(reported.values())
    for choice, votes in count.votes.items():
        gap = max(reported[choice] - votes - count.unread, votes - reported[choice] - uncounted)
        if gap >= _FEW_VOTES and gap > min(large, votes, reported[choice]):
            return choice
    return None


def _votes_lacking(count: Count) -> int:
    """With several seats, the number of cards does not show that some votes were left out."""
    seats, holding = count.contest.reported.seats, count.cards - count.line(NOT_ON_CARD)
    lacking = sum(count.contest.reported.votes.values()) - count.valid_votes
    if seats == 1 or lacking <= seats * count.unread or count.marks == seats * holding:
        return 0
    return 0 if replace(count.hand_count, unread=lacking).outcome() else lacking


def _chance(count: Count, tally: ContestTally, sample: ResultFields) -> float:
    """Roughly the most chance that the count gives this sample. It only ever raises a doubt."""
    contest, n, size = count.contest, sample.observed, sample.size
    reported, chances = contest.reported.votes, [1.0]
    if sample.contest and (bound := sample.contest.error_bound):
        # A batch is drawn by the error that it could hide, so errors are met at least this often.
        scores = contest.assertions.scores(count.votes)
        slack = contest.assertions.bounds[1] * count.unread
        each = zip(contest.margins, scores, contest.least_margins, strict=True)
        share = max((said - found - slack) / least for said, found, least in each) / bound
        return _at_most(tally.discrepancies, n, share)
    for choice, votes in count.votes.items():
        read, least, most = (
            tally.votes.get(choice, 0),
            votes - contest.outside,
            votes + count.unread,
        )
        chances.append(_at_most(read + tally.unread, n, least / size))
        chances.append(_at_most(n - read, n, 1 - most / size))
        if contest.design == "comparison" and not contest.reported.totals:
            misread = max(least - reported[choice], reported[choice] - most)
            chances.append(_at_most(tally.discrepancies, n, misread / size))
    return min(chances)


def _at_most(found: int, draws: int, share: float) -> float:
    """Chernoff's bound on finding so few, which holds without replacement too."""
    if found >= draws * min(share, 1):
        return 1.0
    if share >= 1:
        return 0.0
    seen = found / draws
    gain = seen * math.log(seen / share) if found else 0.0
    return math.exp(-draws * (gain + (1 - seen) * math.log((1 - seen) / (1 - share))))
