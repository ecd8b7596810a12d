"""A wrong outcome is confirmed with chance at most the risk limit, in every order of few cards."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import AuditPlan, Contest
from audit_flows.audit.check_state import CheckState
from audit_flows.audit.freezing import frozen_for
from audit_flows.ledger import Draw
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.reported import Reported
from audit_flows.stats.engine.monitor import Monitor
from tests.stats.engine.test_guarantees import every_order
from tests.support.contests import first_check, frozen_contest

LOST, ABSENT = "?", "-"  # a card that is not found; a record or a paper without the contest
UNDECIDED, IN_TOTALS = "!", "t"  # the board cannot agree; a card in a county with only totals
RUNOFF = {"advance": 2, "majority": "1/2"}


def draws_of(order):
    """Each card is its record and its paper."""
    papers = {LOST: None, ABSENT: "not on the card", UNDECIDED: "no consensus"}
    return [
        Draw(n, str(n), n, None, {"c": papers.get(paper, list(paper))}, n, cells=cells)
        for n, (record, paper) in enumerate(order, 1)
        for cell in [None if record in (ABSENT, IN_TOTALS) else list(record)]
        for cells in [{"c": cell, "totals of": "Pine" if record == IN_TOTALS else None}]
    ]


def first_outcome(check, draws):
    state = CheckState(check)
    state.count(draws)
    verdict = state.monitor.overruled or state.monitor.verdict
    return verdict and verdict.outcome


def chance_of(outcome, check, cards):
    orders = every_order(tuple(cards))
    return Fraction(
        sum(first_outcome(check, draws_of(it)) == outcome for it in orders), len(orders)
    )


def check_for(papers, alpha=0.5, size=None, **asked):
    marks = Counter(record for record, _ in papers if record != ABSENT)
    return frozen_contest(marks, size or len(papers), alpha, choices="AB", **asked)


def cards(text):
    """As in "A A>B AB>": a record, and after > a paper that differs."""
    return [(it.partition(">")[0], it.rpartition(">")[2]) for it in text.split()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("election", "asked"),
    [
        pytest.param("A A A A>C B B B", {}, id="the winner's cards show a third"),
        pytest.param("A A A A>AB B B B", {}, id="or overvotes"),
        pytest.param("A A A A>B B B", {}, id="a tie"),
        pytest.param("A A A B B AB>B", {}, id="a recorded overvote"),
        pytest.param("AB AB AB>AC AB>AC AC", {"seats": 2}, id="two seats"),
        pytest.param("A A A A>? B B", {}, id="a card is not found"),
        pytest.param("A A A B ->B ->B", {}, id="redacted cards"),
        pytest.param("A A A A A>B B", {"majority": "2/3"}, id="exactly the majority"),
        pytest.param("A A A B>A B>A B", {"majority": "2/3"}, id="reported short of it"),
        pytest.param("A A A B B B>C C", {"advance": 2}, id="a tie for the second place"),
        pytest.param("A A A B B B>A C", RUNOFF, id="a runoff wrongly called"),
        pytest.param("A A A A A>C A>B B C", RUNOFF, id="a runoff wrongly avoided"),
        pytest.param("A A A A A>B B", {"uncounted": 2}, id="uncounted cards could tie it"),
        pytest.param("A A A A>! B B", {}, id="no consensus on a card that may be the loser's"),
        pytest.param("A A A A A>B B", {"cards": 8, "size": 20}, id="hidden from the records"),
        pytest.param("A A A A>- A>- B", {"cards": 6, "size": 20}, id="in the wrong records"),
    ],
)
def test_a_wrong_outcome_in_every_order(election, asked):
    papers = cards(election)
    marks = Counter(record for record, _ in papers if record != ABSENT)
    options = {"size": len(papers), "choices": "ABC" if "C" in election else "AB", **asked}
    check = frozen_contest(marks, alpha=0.5, **options)
    assert 0 < chance_of("confirmed", check, papers) <= 0.5


@pytest.mark.slow
@pytest.mark.parametrize("asked", [{}, {"cards": 8}])
@pytest.mark.parametrize(
    ("election", "votes"),
    [("A A A B t>A t>B t>B t>B", [3, 1]), ("A B B B t>A t>A t>A t>B", [4, 0])],
)
def test_false_totals_of_a_county_in_every_order(election, votes, asked):
    papers = cards(election)
    marks = Counter(record for record, _ in papers if record != IN_TOTALS)
    check = frozen_contest(marks, 8, 0.5, choices="AB", totals={"Pine": (4, votes)}, **asked)
    assert 0 < chance_of("confirmed", check, papers) <= 0.5


@pytest.mark.slow
def test_exactly_half_never_refutes_a_runoff_beyond_the_limit():
    papers = cards("A A A B B B C C>A")
    check = frozen_contest(Counter(it for it, _ in papers), 8, 0.3, choices="ABC", **RUNOFF)
    assert chance_of("refuted", check, papers) <= 0.3
    state = CheckState(check)
    state.count(draws_of(papers))
    assert state.monitor.verdict.outcome == "confirmed"


def test_hidden_cards_never_refute_an_outcome_that_they_could_make_right():
    papers = cards("A A A A>B A>B B")  # level, and the card with no record may be A's
    check = check_for(papers, alpha=0.3, size=20, cards=7)
    assert chance_of("refuted", check, papers) <= 0.3
    state = CheckState(check)
    state.count(draws_of(papers))
    assert not state.monitor.certain


@pytest.mark.slow
def test_polling_in_every_order():
    contest = Contest("c", votes={"A": 4, "B": 2, "C": 0})
    plan = AuditPlan(name="a", population="p", contests=[contest], alpha=0.5)
    check = first_check(plan, 7)
    assert 0.25 < chance_of("confirmed", check, cards("A A A B B B ->")) <= 0.5


def test_batches_in_every_order():
    table = {"cards": [5, 3, 2, 4], "A": [4, 3, 1, 2], "B": [1, 0, 1, 1]}
    counted = [[2, 3], [1, 2], [1, 1], [3, 1]]  # seven each, with one understatement
    spec = {"contests": [Reported("", {"A": 10, "B": 3}, cards=14).data()]}
    columns = Columns("p", "batches", 4, "", list(table), spec, lambda name: iter(table[name]), str)
    plan = AuditPlan(name="a", population="p", contests=["c"], alpha=0.5)
    frozen = frozen_for(plan, columns)
    [check], units = frozen.checks, frozen.order(columns).weights.units
    assert units / check.kind.margin_weight == pytest.approx([8 / 7, 6 / 7, 2 / 7, 5 / 7])
    chances = Counter()
    for order in map(list, itertools.permutations(range(4))):
        draws = [
            Draw(n, "", b, int(units[b]), {"c": counted[b]}, n, cells=cells)
            for n, b in enumerate(order, 1)
            for cells in [{name: column[b] for name, column in table.items()}]
        ]
        chance = math.prod(units[order] / units[order][::-1].cumsum()[::-1])
        chances[first_outcome(check, draws[:3])] += chance
        assert first_outcome(check, draws) in ("confirmed", "refuted")
    assert 0 < chances["confirmed"] <= 0.5
    assert chances["refuted"] == 0


@pytest.mark.parametrize(
    "runs", [pytest.param(100, marks=pytest.mark.slow), pytest.param(2000, marks=pytest.mark.long)]
)
@pytest.mark.parametrize(("shown", "wrong_cards"), [("C", 200), ("AB", 200), ("B", 50)])
def test_the_runner_up_won_or_tied_among_ten_thousand(shown, wrong_cards, runs):
    check = frozen_contest({"A": 5000, "B": 4900, "C": 100}, 10_000, 0.1)
    winners = "A " * (5000 - wrong_cards) + f"A>{shown} " * wrong_cards
    draws = draws_of(cards(winners + "B " * 4900 + "C " * 100))
    values, _, records, *_ = check.kind.observe(check, draws)
    rng, wrong = np.random.default_rng(0), 0
    for order in (rng.permutation(10_000)[:2000] for _ in range(runs)):
        verdict = Monitor(check.question, check.method).decide(
            values[:, order], None, records[:, order]
        )
        wrong += bool(verdict) and verdict.outcome == "confirmed"
    assert wrong <= binom.ppf(0.999, runs, 0.1)
