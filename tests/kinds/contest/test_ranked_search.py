"""The search for assertions and the full count of a ranked contest, against brute force."""

import random
from contextlib import suppress
from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest

from audit_flows.kinds.contest.ranked.assertions import NeverBefore
from audit_flows.kinds.contest.ranked.full_count import certain_winner, possible_winners
from audit_flows.kinds.contest.ranked.search import (
    OtherWinnerError,
    SearchLimitError,
    find_assertions,
)
from audit_flows.kinds.contest.ranked.sufficiency import unexcluded_order
from audit_flows.populations.elections.instant_runoff import instant_runoff
from tests.support import runoffs
from tests.support.runoffs import margin, small_election, suffices, winners

RANKINGS_OF_THREE = [it for size in range(3) for it in permutations(range(3), size)]


@pytest.mark.parametrize(
    ("elections", "most"), [(100, 5), pytest.param(700, 6, marks=pytest.mark.slow)]
)
def test_the_set_is_sufficient_optimal_and_has_nothing_to_spare(elections, most):
    rng, harmless_ties, deciding_ties = random.Random(most), 0, 0
    for _ in range(elections):
        cards, n = small_election(rng, most)
        orders = list(runoffs.lawful_orders(cards, range(n)))
        possible, winner = sorted(winners(cards, n)), orders[0][-1]
        assert possible_winners(cards, n) == tuple(possible)
        assert certain_winner(cards, n, 0) == (winner if possible == [winner] else None)
        for wrong in (it for it in range(n) if possible != [it]):
            with pytest.raises(OtherWinnerError) as raised:
                find_assertions(cards, n, wrong)
            assert raised.value.order in orders
            assert raised.value.candidate == raised.value.order[-1] != wrong
        if len(possible) > 1:
            deciding_ties += 1
            continue
        harmless_ties += len(orders) > 1
        found = find_assertions(cards, n, winner)
        margins = [margin(it, cards) for it in found]
        assert margins == sorted(margins)
        assert margins[0] == runoffs.best_least_margin(cards, n, winner)
        assert suffices(found, n, winner)
        assert unexcluded_order(found, n, winner) is None
        for spared in found:
            rest = [it for it in found if it != spared]
            assert not suffices(rest, n, winner)
            assert unexcluded_order(rest, n, winner) is not None
        assert find_assertions([*cards[::-1], ((0,), 0)], n, winner) == found
    assert min(harmless_ties, deciding_ties) > elections / 20


def test_a_wrong_outcome_or_a_deciding_tie_makes_an_assertion_false():
    rng, wrong = random.Random(1), 0
    for _ in range(150):
        cards, n = small_election(rng)
        winner, *others = winners(cards, n)
        found = [] if others else find_assertions(cards, n, winner)
        for _ in range(20 if found else 0):
            true = [
                (tuple(rng.sample(range(n), rng.randint(0, n))) if rng.random() < 0.3 else it, k)
                for it, k in cards
            ]
            if winners(true, n) != {winner}:
                wrong += 1
                assert min(sum(it.score(card) * k for card, k in true) for it in found) <= 0
    assert wrong > 500


def test_no_election_of_four_cards_passes_with_another_possible_winner():
    elections = [
        [(ranking, 1) for ranking in cards]
        for cards in combinations_with_replacement(RANKINGS_OF_THREE, 4)
    ]
    right = [it for it in elections if winners(it, 3) == {0}]
    wrong = [it for it in elections if winners(it, 3) != {0}]
    sets = {tuple(find_assertions(cards, 3, 0)) for cards in right}
    assert len(sets) > 3
    for found in sets:
        assert all(min(margin(it, true) for it in found) <= 0 for true in wrong)


def test_a_certain_winner_wins_whatever_the_unread_cards_show():
    rng, certain = random.Random(2), 0
    for _ in range(100):
        cards = [(rng.choice(RANKINGS_OF_THREE), rng.randint(1, 4)) for _ in range(6)]
        unread = rng.randint(1, 2)
        winner = instant_runoff(cards, 3).winner
        clear = runoffs.best_least_margin(cards, 3, winner) > unread
        assert certain_winner(cards, 3, unread) == (winner if clear else None)
        certain += clear
        for more in combinations_with_replacement(RANKINGS_OF_THREE, unread) if clear else ():
            assert winners(cards + [(it, 1) for it in more], 3) == {winner}
    assert 20 < certain < 80


def test_one_candidate_needs_no_assertion():
    assert find_assertions([((0,), 1)], 1, 0) == []
    assert unexcluded_order([], 1, 0) is None
    assert certain_winner([], 1, 5) == 0


def test_thirty_candidates_tied_without_a_vote_do_not_stop_the_search():
    cards = [((0,), 40), ((1,), 45), ((2, 0), 15)]
    found = find_assertions(cards, 33, 0)
    assert (len(found), margin(found[0], cards)) == (32, 10)
    assert NeverBefore(0, 32) in found
    assert unexcluded_order(found, 33, 0) is None
    assert certain_winner(cards, 33, 9) == 0
    assert certain_winner(cards, 33, 10) is None


def test_less_work_gives_a_sufficient_set_or_the_limit():
    cards = runoffs.large_election(0.8 ** np.arange(7), 300, 7)
    winner, least = instant_runoff(cards, 7).winner, []
    for work in (int(1.5**it) for it in range(28, 48)):
        with suppress(SearchLimitError):
            found = find_assertions(cards, 7, winner, work=work)
            assert unexcluded_order(found, 7, winner) is None
            least.append(min(margin(it, cards) for it in found))
    assert len(least) < 20
    assert 0 < least[0] < least[-1]


def test_a_count_beyond_the_limit_settles_nothing():
    cards = [((0,), 1)]
    with pytest.raises(SearchLimitError, match="in full by hand"):
        find_assertions(cards, 251, 0)
    assert certain_winner(cards, 251, 0) is None
    assert possible_winners(cards, 251) is None


@pytest.mark.slow
def test_thirty_five_candidates_and_a_hundred_thousand_rankings():
    weights = np.array([30, 25, 15, 8, 4, *np.linspace(1, 0.2, 30)])
    cards = runoffs.large_election(weights, 200_000, 8)
    assert len(cards) > 100_000
    found = find_assertions(cards, 35, 0)
    assert unexcluded_order(found, 35, 0) is None
    # Swapping the last two gives another winner, so no set can beat their gap.
    last = runoffs.votes(cards, (0, 1))
    assert margin(found[0], cards) == last[0] - last[1]


@pytest.mark.slow
def test_thirty_close_candidates_still_get_a_sufficient_set():
    cards = runoffs.large_election(0.97 ** np.arange(30), 20_000, 10)
    winner = instant_runoff(cards, 30).winner
    found = find_assertions(cards, 30, winner, work=2 * 10**9)
    assert unexcluded_order(found, 30, winner) is None
    assert len(found) <= 1000
    assert margin(found[0], cards) > 0
    assert certain_winner(cards, 30, margin(found[0], cards) - 1) == winner


@pytest.mark.parametrize(
    ("read", "candidates", "name", "final", "least"),
    [
        (runoffs.aspen, 5, "4", (1301, 1124), 177),
        (runoffs.byron, 9, "LYON Michael", (6663, 5603), 1060),
        pytest.param(
            runoffs.minneapolis, 19, "Jacob Frey", (46704, 34970), 6332, marks=pytest.mark.slow
        ),
    ],
)
def test_real_elections(shared, read, candidates, name, final, least):
    cards, names = read(shared)
    runoff = instant_runoff(cards, candidates)
    assert (len(names), names[runoff.winner], runoff.final) == (candidates, name, final)
    found = find_assertions(cards, candidates, runoff.winner)
    assert min(margin(it, cards) for it in found) == least
    assert unexcluded_order(found, candidates, runoff.winner) is None
    assert certain_winner(cards, candidates, least - 1) == runoff.winner
    assert certain_winner(cards, candidates, least) is None
