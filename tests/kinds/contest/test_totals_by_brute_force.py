"""Whenever entered totals settle a tiny contest, every way to fill in the other cards agrees."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import pytest

from audit_flows import Contest
from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.entered_totals.lines import count_from
from audit_flows.kinds.totals_rule import GivenCount
from audit_flows.populations.elections.reported import Reported

NAMES, NEW = "ABC", "XY"
RULES = {
    "plurality": {},
    "two seats": {"seats": 2},
    "majority": {"majority": "1/2"},
    "two thirds": {"majority": "2/3"},
    "top two": {"advance": 2},
    "runoff": {"majority": "1/2", "advance": 2},
    "uncounted": {"uncounted": 1},
    "by style": {"cards": 7},
}


def winners(cards, /, seats=1, majority=None, advance=None, **_):
    """From the rules themselves. None is a tie."""
    votes = Counter(dict.fromkeys(NAMES, 0))
    votes.update(it for card in cards for it in card)
    ranked = votes.most_common()
    if majority:
        needed = Fraction(majority) * votes.total()
        if ranked[0][1] > needed:
            return {ranked[0][0]}
        if not advance:
            return None if ranked[0][1] == needed else set()
    places = advance or seats
    return None if ranked[places - 1][1] == ranked[places][1] else {it for it, _ in ranked[:places]}


def lines_for(rng, cards, lacking, seats):
    """As boards differ in what they report. `lacking` cards do not have the contest."""
    lines = dict.fromkeys(NAMES, 0) | Counter(
        "someone else" if it in NEW else it for card in cards for it in card
    )
    if rng.random() < 0.6:
        by_vote = sum(seats - len(card) for card in cards)
        lines["no vote"] = rng.choice([by_vote, sum(not card for card in cards)])
    if lacking:
        lines["not on the card"] = lacking
    return GivenCount(list(lines.items()), rng.choice([None, len(cards) + lacking]))


@pytest.mark.parametrize("rule", RULES)
def test_no_completion_of_the_other_cards_gives_another_outcome(rule):
    asked, rng, tried = RULES[rule], random.Random(rule), Counter()
    seats, manifest = asked.get("seats", 1), 9 if "cards" in asked else 7
    possible = [it for n in range(seats + 1) for it in itertools.combinations(NAMES + NEW, n)]
    weights = [0.15 if set(it) & set(NEW) else 1 for it in possible]
    votes = {"A": 4, "B": 2, "C": 1} if asked.get("majority") == "1/2" else {"A": 3, "B": 2, "C": 1}
    said, reported = list(Counter(votes).elements()), Reported("c", votes, seats, cards=7)
    contest = AuditedContest(Contest("c", **asked), reported, "comparison")
    for _ in range(300):
        left = rng.choice([0, 0, 1, 2])
        cards = rng.choices(possible, weights, k=7 + asked.get("uncounted", 0) - left)
        given = lines_for(rng, cards, rng.randint(0, manifest - 7), seats)
        count = count_from(contest, given, manifest)
        count.validate()
        assert count.unread >= left
        truth = count.hand_count.outcome()
        tried[truth and truth.as_reported] += 1
        for rest in itertools.combinations_with_replacement(possible, left) if truth else ():
            found = winners([*cards, *rest], **asked)
            assert (found or set()) == set(truth.winners), (cards, rest)
            assert truth.as_reported == (found == winners(said, **asked))
    assert tried[None] > 20
    assert tried[False] > 5


@pytest.mark.parametrize("figure", [-1, 1.5, True, None, "1.250", "12,34", float("nan"), 10**400])
def test_a_figure_that_is_no_count_is_refused(figure):
    contest = AuditedContest(Contest("c"), Reported("c", {"A": 3, "B": 2}), "polling")
    with pytest.raises(InputError, match=r"for 'A' .*give a whole number"):
        count_from(contest, GivenCount([("A", figure), ("B", 1)]), 9)
