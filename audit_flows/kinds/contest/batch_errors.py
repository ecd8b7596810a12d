"""How far a batch's totals could overstate a margin, and how far its hand count shows they did."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.populations.elections.marks import SOMEONE_ELSE
from audit_flows.populations.elections.reported import CARDS


def counts_in(contest: AuditedContest, value: Sequence[float]) -> dict[str, int]:
    """The votes in a batch's recorded value, with those for someone else if there are any."""
    counts = dict(zip(contest.choices, map(int, value), strict=False))
    others = int(sum(value[len(counts) :]))
    return counts | {SOMEONE_ELSE: others} if others else counts


def by_choice(contest: AuditedContest, cells: Mapping[str, Any]) -> dict[str, Any]:
    """A batch's cards and reported votes, from its cells in the population."""
    return {CARDS: cells[CARDS], **{it: cells[at] for it, at in contest.vote_columns.items()}}


def error_bound(contest: AuditedContest, batch: Mapping[str, Any]) -> Fraction:
    """The largest share of any margin that this batch could have overstated."""
    worst = contest.assertions.bounds[0] * batch[CARDS]
    pairs = zip(contest.assertions.scores(batch), contest.least_margins, strict=True)
    return max(Fraction(score - worst, margin) for score, margin in pairs)


def largest_bound(contests: Sequence[AuditedContest], cells: Mapping[str, Any]) -> Fraction:
    """A batch's weight must cover the error that it could hide in any of the contests."""
    return max(error_bound(it, by_choice(it, cells)) for it in contests)


def in_units(bounds: Sequence[Fraction]) -> tuple[list[int], int]:
    """Each bound in whole units, rounded up, and the units in a whole margin."""
    scale = 2**50 // (sum(map(math.ceil, bounds)) + len(bounds))
    return [max(math.ceil(bound * scale), 1) for bound in bounds], scale


def overstatements(
    contest: AuditedContest, batch: Mapping[str, Any], counts: Mapping[str, int]
) -> list[int]:
    scores = contest.assertions.scores(batch), contest.scores_found(counts, batch[CARDS])
    return [reported - found for reported, found in zip(*scores, strict=True)]


def taint(contest: AuditedContest, errors: Sequence[int], bound: Fraction) -> float:
    """The largest overstatement, as a share of the bound. Rounding never favours the outcome."""
    share = max(map(Fraction, errors, contest.least_margins)) / bound
    return min(float(share) * (1 + 2**-50), 1.0) if share > 0 else 0.0
