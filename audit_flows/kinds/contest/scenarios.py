"""What an estimate supposes of a contest: that it is as reported, but for a few errors."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.figures.formatting import percent
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.scenario import Assumptions, Scenario
from audit_flows.stats.engine.simulation import Known, SideBySide, Supply, Urn
from audit_flows.stats.numerics.sums import Floats

USUAL_AGREEMENT = 0.999


class _WithErrors(NamedTuple):
    """A supply in which a random share of the items count for the loser."""

    supply: Supply
    rate: float
    worst: float
    rng: Generator

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        return np.where(
            self.rng.random(count) < self.rate, self.worst, self.supply.take(count, items)
        )


def as_reported(scores: Floats, worst: float, things: str, assumed: Assumptions) -> Scenario:
    """`scores` are what each item gives if it is as reported."""
    agreement = USUAL_AGREEMENT if assumed.agreement is None else assumed.agreement
    if not 0 <= agreement <= 1:
        raise InputError(f"The supposed agreement is {agreement}; give at most 1, such as 99.9%.")
    known = Known(scores, np.arange(scores.shape[1]))
    words = f"that {percent(agreement)} of {things} are as reported and the rest favour a loser"
    return Scenario(words, partial(_WithErrors, known, 1 - agreement, worst), by_item=True)


def polled(contest: AuditedContest, size: int, rng: Generator) -> Supply:
    kinds = (it.cards_by_score(contest.reported.votes, size) for it in contest.assertions.each)
    urns = [
        Urn(np.array([list(it)], float), np.array(list(it.values()), float), rng) for it in kinds
    ]
    return SideBySide(urns)


def with_votes_dealt(contest: AuditedContest, scores: Floats, totals: NDArray[np.intp]) -> Floats:
    """In place of their mean, cards with only totals get scores that add up to those totals."""
    scores, order = scores.copy(), np.argsort(totals, kind="stable")
    start = int(np.count_nonzero(totals < 0))
    for each in contest.reported.totals:
        votes = dict(zip(contest.choices, each.votes, strict=True))
        for row, assertion in zip(scores, contest.assertions.each, strict=True):
            cards = assertion.cards_by_score(votes, each.cards)
            row[order[start : start + each.cards]] = np.repeat(list(cards), list(cards.values()))
        start += each.cards
    return scores
