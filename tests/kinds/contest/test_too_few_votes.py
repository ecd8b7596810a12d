"""Readings that lose votes are doubted, and honest ones are not."""

import numpy as np
import pytest
from scipy.stats import hypergeom

from audit_flows import MISSING, Audit, AuditPlan, CastVoteRecords, Contest, register_population
from audit_flows.errors import NotConfirmedError
from audit_flows.kinds.contest.too_few_votes import _chance
from tests.support.elections import write_records

BOND = Contest("Bond", votes={"Yes": 5200, "No": 4800})


def read(contest, reading, cards=200):
    audit = Audit.start(AuditPlan(name="a", population="p", contests=[contest], seed="1"))
    name = getattr(contest, "name", contest)
    return audit.record({it.id: {name: reading(it)} for it in audit.draw(cards)})


def polled(contest, reading):
    register_population("p", range(10_000))
    return read(contest, lambda it: reading(int(it.id) % 100))


def test_no_vote_written_for_a_vote_of_no(store):
    result = polled(BOND, lambda n: "Yes" if n < 45 else "no vote")
    assert result.outcome == "confirmed"
    [doubt] = result.doubts
    assert "the 200 cards counted should hold about 200 valid votes" in doubt
    with pytest.raises(NotConfirmedError, match="in doubt"):
        result.raise_unless_confirmed()


def test_a_sample_that_is_too_small_for_a_doubt_has_a_note(store):
    register_population("p", range(20_000))
    bond = Contest("Bond", votes={"Yes": 3000, "No": 2000})
    marks = ["Yes"] * 11 + ["no vote"] * 14 + [None] * 75
    result = read(bond, lambda it: marks[int(it.id) % 100], cards=50)
    assert not result.doubts
    assert 'No card was read as "No"' in " ".join(result.checks["Bond"].notes)
    assert """claim='"Yes" wins'""" in repr(result.checks["Bond"])


def test_a_contest_on_few_of_the_cards_is_doubted_in_a_larger_sample(store):
    register_population("p", range(20_000))
    bond = Contest("Bond", votes={"Yes": 600, "No": 400})
    assert read(bond, lambda it: "Yes" if int(it.id) % 100 < 2 else "no vote", cards=2000).doubts


def test_the_same_beside_records(store, tmp_path):
    cards = [{"Bond": "Yes" if n % 100 < 52 else "No"} for n in range(2000)]
    register_population("p", CastVoteRecords(write_records(tmp_path / "r.csv", cards)))
    assert read("Bond", lambda it: "Yes" if it["Bond"] == "Yes" else "no vote").doubts


def test_seats_left_out_of_a_poll(store):
    council = Contest("Council", votes={"Ada": 3500, "Bo": 3000, "Cy": 2500})
    marks = [["Bo", "Cy"]] * 35 + [["Ada"]] * 20 + [[]] * 45
    assert "a voter may mark only one choice" in polled(council, marks.__getitem__).doubts[0]


@pytest.mark.parametrize("other", [MISSING, "no consensus", "someone else"])
def test_cards_that_count_for_the_loser_are_no_lost_votes(store, other):
    assert not polled(BOND, lambda n: "Yes" if n < 52 else other).doubts


@pytest.mark.parametrize(("yes", "no"), [(52, 48), (30, 20), (4, 1)])
def test_a_few_unexpected_blanks_raise_no_doubt(store, yes, no):
    bond = Contest("Bond", votes={"Yes": 100 * yes, "No": 100 * no})
    marks = ["Yes"] * (yes - 3) + ["No"] * no + ["no vote"] * (103 - yes - no)
    assert not polled(bond, marks.__getitem__).doubts


@pytest.mark.parametrize("cards", [1, 5, 40, 300])
@pytest.mark.parametrize("voted", [20, 500, 950])
def test_the_chance_is_never_understated(cards, voted):
    found = np.arange(cards + 1)
    bounds = [_chance(it / cards, voted / 1000, cards) for it in found]
    assert (hypergeom.cdf(found, 1000, voted, cards) <= np.multiply(bounds, 1 + 1e-9)).all()
