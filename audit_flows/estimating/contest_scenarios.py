"""What an estimate supposes of a contest: that it is as reported, but for a few errors."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.audit.frozen.columns import Columns
from audit_flows.audit.frozen.contests import card_scores
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.elections.election import AuditedContest
from audit_flows.errors import InputError
from audit_flows.estimating.scenarios import Scenario
from audit_flows.results.formatting import percent
from audit_flows.stats.engine.simulation import Known, SideBySide, Supply, Urn
from audit_flows.stats.numerics.sums import Floats

USUAL_AGREEMENT = 0.999


class _Spoilt(NamedTuple):
    """Some items count for the loser."""

    supply: Supply
    rate: float
    worst: float
    rng: Generator

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        return np.where(
            self.rng.random(count) < self.rate, self.worst, self.supply.take(count, items)
        )


def recorded_scores(contest: AuditedContest, columns: Columns) -> Floats:
    """Every card's prediction."""
    places: dict[Any, int] = {}
    of_card = [
        places.setdefault(cell, len(places)) for cell in columns.cells(contest.reported.name)
    ]
    return card_scores(contest, [list(cell or ()) for cell in places])[:, of_card]


def as_reported(
    check: FrozenCheck, contest: AuditedContest, records: Floats | None, agreement: float | None
) -> Scenario:
    if contest.design == "polling":
        return Scenario("the reported votes", partial(_polled, check, contest))
    agreement = USUAL_AGREEMENT if agreement is None else agreement
    if not 0 <= agreement <= 1:
        raise InputError(f"The supposed agreement is {agreement}; give at most 1, such as 99.9%.")
    things, worst = ("batches", 1) if records is None else ("cards", contest.assertions.bounds[0])
    values = np.zeros((1, check.size)) if records is None else records
    known = Known(values, np.arange(values.shape[1]))
    words = f"that {percent(agreement)} of {things} are as reported and the rest favour a loser"
    return Scenario(words, partial(_Spoilt, known, 1 - agreement, worst), by_item=True)


def _polled(check: FrozenCheck, contest: AuditedContest, rng: Generator) -> Supply:
    """With several seats a card may mark both of a pair. As few as can be are supposed to."""
    (low, high), votes, urns = contest.assertions.bounds, contest.reported.votes, []
    for assertion in contest.assertions.each:
        helping = sum(votes[choice] for choice, points in assertion.points.items() if points > 0)
        harming = sum(votes[choice] for choice, points in assertion.points.items() if points < 0)
        both = max(helping + harming - check.size, 0)
        counts = [helping - both, harming - both, check.size - helping - harming + 2 * both]
        urns.append(Urn(np.array([[high, low, 0.0]]), np.array(counts, dtype=float), rng))
    return SideBySide(urns)
