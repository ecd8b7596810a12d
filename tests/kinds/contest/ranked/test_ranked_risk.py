"""A ranked contest's wrong winner is confirmed with chance at most the limit, in every order."""

import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest

from audit_flows import AuditPlan
from audit_flows.kinds.contest.ranked.search import OtherWinnerError, find_assertions
from audit_flows.kinds.contest.ranked.write_ins import wary_scores
from audit_flows.ledger import Draw
from audit_flows.populations.elections.instant_runoff import instant_runoff
from audit_flows.populations.elections.reported import Reported
from tests.kinds.contest.test_risk import cards, first_outcome
from tests.stats.engine.test_guarantees import every_order
from tests.support.contests import first_check
from tests.support.runoffs import lawful_orders, winners

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "election",
    [
        pytest.param("A A A>BA B B A>C CA>CB", id="a wrong last round"),
        pytest.param("A A BC BC BC>CB CB", id="a wrong order of elimination"),
        pytest.param("A A A BC BC CB>C BC>CB", id="a tie in the first round"),
        pytest.param("A A B B B CB>CA", id="a tie in the last round"),
        pytest.param("A A A>XA A>XA B>XB", id="a candidate whom the records lack"),
    ],
)
def test_a_wrong_winner_in_every_order(election):
    papers = cards(election)
    records = Counter(record for record, _ in papers)
    votes = {it: sum(n for record, n in records.items() if record[0] == it) for it in "ABC"}
    marks = [(list(record), n) for record, n in records.items()]
    reported = Reported("c", votes, 1, len(papers), True, marks, [1], has_ranks=True)
    plan = AuditPlan(name="a", population="p", contests=["c"], alpha=0.5)
    check = first_check(plan, len(papers), reported)
    true = lawful_orders([(paper, 1) for _, paper in papers], tuple("ABCX"))
    assert {order[-1] for order in true} != set(check.kind.contest.assertions.winners)

    def draws(order):
        return [
            Draw(n, str(n), n, None, {"c": read}, n, cells={"c": list(record)})
            for n, (record, paper) in enumerate(order, 1)
            for read in [["someone else" if it == "X" else it for it in paper]]
        ]

    orders = every_order(tuple(papers))
    confirmed = sum(first_outcome(check, draws(it)) == "confirmed" for it in orders)
    assert 0 < Fraction(confirmed, len(orders)) <= 0.5


def test_assertions_that_hold_leave_one_winner_however_the_write_ins_divide():
    """The line, candidate 3, is truly the people 3, 4 and 5."""
    rng, tried = random.Random(0), 0
    for _ in range(1500):
        true = [(rng.sample(range(6), rng.randint(1, 4)), rng.randint(1, 9)) for _ in range(12)]
        pooled = [(tuple(dict.fromkeys(min(it, 3) for it in ranking)), n) for ranking, n in true]
        winner = instant_runoff(pooled, 4).winner
        with suppress(OtherWinnerError):
            found = find_assertions(pooled, 4, winner)
            rankings, counts = zip(*pooled, strict=True)
            sums = wary_scores(found, rankings, 4, {3}) @ np.array(counts)
            if sums.min() > 0 and all(it.winner != 3 for it in found):
                tried += 1
                assert winners(true, 6) == {winner}
    assert tried > 20
