"""A ranked contest's wrong winner is confirmed with chance at most the limit, in every order."""

from collections import Counter
from fractions import Fraction

import pytest

from audit_flows import AuditPlan
from audit_flows.ledger import Draw
from audit_flows.populations.elections.reported import Reported
from tests.kinds.contest.test_risk import cards, first_outcome
from tests.stats.engine.test_guarantees import every_order
from tests.support.contests import first_check
from tests.support.runoffs import lawful_orders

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
