"""The two assertions about an instant runoff, and the check that a set of them suffices."""

import json
import random
from itertools import permutations

import pytest

from audit_flows.kinds.contest.ranked import sufficiency
from audit_flows.kinds.contest.ranked.assertions import NeverBefore, NotNext, from_json, scores
from audit_flows.kinds.contest.ranked.sufficiency import CheckLimitError, unexcluded_order
from tests.support import runoffs


def test_every_score_of_every_ranking():
    rankings = [it for size in range(5) for it in permutations(range(4), size)]
    assertions = runoffs.every_assertion(4)
    expected = [[runoffs.margin(it, [(card, 1)]) for card in rankings] for it in assertions]
    assert [[it.score(card) for card in rankings] for it in assertions] == expected
    assert scores(assertions, rankings, 4).tolist() == expected
    assert scores(assertions, [], 4).shape == (len(assertions), 0)


@pytest.mark.parametrize("n", [15, 16, 255, 256])
def test_scores_where_the_table_needs_wider_cells(n):
    rankings = [tuple(range(n)), tuple(range(n))[::-1], (n - 1,), ()]
    assertions = [NeverBefore(n - 1, n - 2), NotNext(n - 1, n - 2, (n - 2, n - 1))]
    assert scores(assertions, rankings, n).tolist() == [[-1, 1, 1, 0]] * 2


def test_json_gives_the_assertion_back():
    for assertion in runoffs.every_assertion(4):
        assert from_json(json.loads(json.dumps(assertion.to_json())), 4) == assertion


@pytest.mark.parametrize(
    "change",
    [
        *({"winner": it} for it in (1, 2, 3, -1, False, 0.0, "0", None, [0])),
        *({"remaining": it} for it in ([1, 0], [0, 1, 1], [0], [0, 1, 3], [0, True], "01", None)),
        *({"type": it} for it in ("never_before", "", [])),
        {"margin": 3},
    ],
)
def test_malformed_json_is_refused(change):
    with pytest.raises(ValueError, match="An assertion"):
        from_json({"type": "not_next", "winner": 0, "loser": 1, "remaining": [0, 1]} | change, 3)


@pytest.mark.parametrize("data", [None, [], {}, {"type": "not_next", "winner": 0, "loser": 1}])
def test_json_of_another_shape_is_refused(data):
    with pytest.raises(ValueError, match="An assertion"):
        from_json(data, 3)


@pytest.mark.parametrize(
    ("remaining", "when", "label"),
    [
        (range(2), "when only they remain", "last two"),
        (range(4), "when only they, C and D remain", "with C, D"),
        ((*range(5), 6), "when only they, C, D, E and G remain", "with #3-5,7"),
        (range(18), "when only S is out", "without S"),
        (range(19), "in the first round", "first round"),
    ],
)
def test_words(remaining, when, label):
    assertion, names = NotNext(0, 1, tuple(remaining)), "ABCDEFGHIJKLMNOPQRS"
    assert assertion.sentence(names) == f"A has more votes than B {when}."
    assert assertion.label(names) == f"A over B ({label})"


def test_labels_differ_whatever_the_names():
    names = ["A", "B", "A, B", "A over B", "B over A", "#1", "A outlasts B", "B (last two)"]
    assertions = runoffs.every_assertion(len(names))
    assert len({it.label(names) for it in assertions}) == len(assertions)


def test_the_check_agrees_with_trying_every_order():
    rng, sufficient = random.Random(0), 0
    every = {n: runoffs.every_assertion(n) for n in range(2, 6)}
    for _ in range(600):
        n = rng.randint(2, 5)
        assertions, winner = rng.choices(every[n], k=rng.randint(0, n * n)), rng.randrange(n)
        order = unexcluded_order(assertions, n, winner)
        assert (order is None) == runoffs.suffices(assertions, n, winner)
        sufficient += order is None
        if order is not None:
            assert order in runoffs.other_orders(n, winner)
            assert not any(runoffs.contradicts(it, order) for it in assertions)
    assert 100 < sufficient < 500


def test_the_check_stops_at_its_bound(monkeypatch):
    monkeypatch.setattr(sufficiency, "MOST_STEPS", 50_000)
    # 1 and 2 cannot go out, but only after every subset of the free candidates is tried.
    knot = [NeverBefore(1, 2), NeverBefore(2, 1)]
    with pytest.raises(CheckLimitError):
        unexcluded_order(knot, 40, 0)
    with pytest.raises(CheckLimitError):
        unexcluded_order([], 10**9, 0)


@pytest.mark.parametrize("assertion", [NeverBefore(0, 3), NotNext(0, 1, (-1, 0, 1))])
def test_the_check_refuses_an_unknown_candidate(assertion):
    with pytest.raises(ValueError, match="outside 0 to 2"):
        unexcluded_order([assertion], 3, 0)
