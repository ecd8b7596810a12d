"""The count of a ranked contest."""

import random

import pytest

from audit_flows.populations.elections.instant_runoff import Runoff, instant_runoff
from tests.support import runoffs


def test_votes_pass_to_the_next_choice_who_remains():
    cards = [((0,), 5), ((1, 0), 4), ((2, 1), 2), ((2,), 1), ((), 7)]
    rounds = {0: 5, 1: 4, 2: 3}, {0: 5, 1: 6}
    assert instant_runoff(cards, 3) == Runoff(1, (2, 0), rounds, (6, 5), tied=False)


def test_the_highest_number_loses_a_tie():
    runoff = instant_runoff([], 3)
    assert (runoff.winner, runoff.eliminated, runoff.tied) == (0, (2, 1), True)


def test_one_candidate_is_unopposed():
    assert instant_runoff([((0,), 3)], 1) == Runoff(0, (), ({0: 3},), (3, 0), tied=False)


def test_the_count_is_one_of_the_lawful_ones():
    for seed in range(200):
        cards, n = runoffs.small_election(random.Random(seed))
        runoff, orders = instant_runoff(cards, n), list(runoffs.lawful_orders(cards, range(n)))
        order = (*runoff.eliminated, runoff.winner)
        assert order in orders
        assert runoff.tied == (len(orders) > 1)
        assert list(runoff.rounds) == [runoffs.votes(cards, order[i:]) for i in range(n - 1)]


@pytest.mark.parametrize("card", [((0, 0), 1), ((2,), 1), ((-1,), 1), ((0,), -1), ((0,), 0.5)])
def test_a_malformed_card_is_refused(card):
    with pytest.raises(ValueError, match="The ranking"):
        instant_runoff([card], 2)
