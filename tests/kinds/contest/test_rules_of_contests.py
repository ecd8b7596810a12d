"""Runoffs, cards still uncounted, a contest's own risk limit, and a board that cannot agree."""

import csv
import itertools
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, Contest, register_population
from audit_flows.errors import AuditWarning, InputError
from audit_flows.kinds.contest.assertions import assertions_for
from audit_flows.populations.elections.reported import Reported
from audit_flows.series.risk import check_can_share
from tests.support.elections import write_records, write_rows

PRIMARY = {"Ada": 45, "Bo": 35, "Cy": 15, "Di": 5}
RUNOFF = {"advance": 2, "majority": "1/2"}


@pytest.fixture
def start(store, tmp_path, monkeypatch):
    """The contests c and d have the same records."""
    monkeypatch.chdir(tmp_path)

    def started(*contests, votes=PRIMARY, times=1, **plan):
        cards = [{"c": it, "d": it} for it in Counter(votes).elements()] * times
        register_population("p", CastVoteRecords(write_records(Path("p.csv"), cards)))
        return Audit.start(AuditPlan(name="a", population="p", seed="1", contests=contests, **plan))

    return started


@pytest.fixture
def verifies(cli):
    def verify():
        cli("export", "a", "--out", "a.jsonl")
        return cli("verify", "a.jsonl", "--population", "p.csv").code == 0

    return verify


def count(audit, papers):
    papers = list(Counter(papers).elements())
    read = {it.id: {"c": papers[int(it.id[2:]) - 1]} for it in audit.draw(len(papers))}
    return audit.record(read).checks["c"]


@pytest.mark.parametrize(
    ("votes", "asked", "outcome", "margin"),
    [
        (PRIMARY, {"advance": 2}, '"Ada" and "Bo" go through', 20),
        (PRIMARY, {"advance": 3}, '"Ada" and "Bo" and "Cy" go through', 10),
        (PRIMARY, RUNOFF, 'nobody has over 50%, and "Ada" and "Bo" go through', 10),
        ({"Ada": 60, "Bo": 20, "Cy": 20}, RUNOFF, '"Ada" has over 50%', 10),
    ],
)
def test_what_is_reported_to_go_through(start, verifies, votes, asked, outcome, margin):
    audit = start(Contest("c", **asked), votes=votes)
    result = audit.run(lambda card: {"c": card["c"]}).checks["c"]
    assert (result.contest.reported_outcome, result.contest.margin) == (outcome, margin)
    assert result.outcome == "confirmed"
    assert result.observed < 100
    assert verifies()


@pytest.mark.parametrize(
    ("papers", "outcome", "truth"),
    [
        ({"Ada": 50, "Bo": 30, "Cy": 15, "Di": 5}, "confirmed", "nobody has over 50%, and"),
        ({"Ada": 51, "Bo": 29, "Cy": 15, "Di": 5}, "refuted", '"Ada" has over 50%'),
        ({"Ada": 45, "Bo": 24, "Cy": 26, "Di": 5}, "refuted", '"Ada" and "Cy" go through'),
        ({"Ada": 45, "Bo": 25, "Cy": 25, "Di": 5}, "refuted", "it is a tie"),
        ({"Bo": 45, "Ada": 35, "Cy": 15, "Di": 5}, "confirmed", '"Bo" and "Ada" go through'),
    ],
)
def test_a_hand_count_of_a_runoff(start, verifies, papers, outcome, truth):
    result = count(start(Contest("c", **RUNOFF), alpha=1e-9), papers)
    assert result.outcome == outcome
    assert truth in result.contest.true_outcome
    assert verifies()


@pytest.mark.parametrize("share", [None, Fraction(1, 2), Fraction(3, 5)])
def test_the_assertions_hold_exactly_when_the_same_candidates_go_through(share):
    def by_law(votes):
        ranked = sorted(votes, key=votes.get, reverse=True)
        if share and votes[ranked[0]] > share * sum(votes.values()):
            return {ranked[0]}
        return set(ranked[:2]) if votes[ranked[1]] > votes[ranked[2]] else None

    counts = [dict(zip("ABCD", it, strict=True)) for it in itertools.product(range(5), repeat=4)]
    for reported in filter(by_law, counts[::7]):
        each = assertions_for(Reported("c", reported), share, None, 2).each
        for true in counts:
            holding = all(it.holds(it.score(true)) for it in each)
            assert holding == (by_law(true) == by_law(reported))


@pytest.mark.parametrize(
    ("votes", "asked", "words"),
    [
        (PRIMARY, {"advance": 4}, "would all go through"),
        (PRIMARY, {"advance": 1, "majority": 0.5}, "a runoff takes 2"),
        ({"Yes": 6, "No": 4}, {"advance": 1}, "is a measure"),
        ({"Ada": 5, "Bo": 3, "Cy": 3}, {"advance": 2}, 'tie, with no lead of "Bo" over "Cy"'),
        ({"Ada": 50, "Bo": 30, "Cy": 20}, RUNOFF, '"Ada" has exactly 50%'),
        ({"Ada": 50, "Write-in": 30, "Cy": 5}, {"advance": 2}, "no candidate"),
        (PRIMARY, {"uncounted": 10}, "10 uncounted cards, which count for the loser.*Count them"),
        (PRIMARY, {"overvote": "skip"}, "not ranked"),
        (PRIMARY, {"alpha": 5}, "alpha is 5"),
    ],
)
def test_rules_that_are_refused(start, votes, asked, words):
    with pytest.raises(InputError, match=words):
        start(Contest("c", **asked), votes=votes)


def test_uncounted_cards_cost_what_votes_for_the_loser_would(start, verifies):
    audit = start(Contest("c", uncounted=50), Contest("d", uncounted=0), times=10)
    found = audit.run(lambda card: {"c": card["c"], "d": card["d"]}).checks
    assert found["c"].decided_at == pytest.approx(2 * found["d"].decided_at, rel=0.15)
    assert "not yet counted, which count for the loser: 50" in " ".join(found["c"].notes)
    assert verifies()


def test_a_hand_count_leaves_open_what_uncounted_cards_could_change(start):
    result = count(start(Contest("c", uncounted=5), alpha=1e-9), {"Ada": 42, "Bo": 38, "Cy": 20})
    assert result.outcome not in ("confirmed", "refuted")
    assert result.contest.true_outcome is None


def test_a_contest_without_the_others_uncounted_cards_is_queried(start):
    with pytest.warns(AuditWarning, match="'d' is taken to have none"):
        start(Contest("c", uncounted=5), "d")


def test_a_contest_outside_the_plan_has_the_uncounted_cards_too(start):
    audit = start(Contest("c", uncounted=5))
    result = audit.run(lambda card: {"c": card["c"], "d": card["d"]})
    assert result.checks["d"].p_value == result.checks["c"].p_value


def test_each_contest_is_held_to_its_own_limit(start, verifies, cli):
    audit = start(Contest("c", alpha="1%"), "d", alpha=0.1, times=10)
    result = audit.run(lambda card: {"c": card["c"], "d": card["d"]})
    strict, usual = result.checks.values()
    assert (strict.alpha, usual.alpha, result.alpha) == (0.01, 0.1, 0.1)
    assert strict.p_value <= 0.01
    assert strict.decided_at == pytest.approx(2 * usual.decided_at, rel=0.15)
    assert "meet their risk limits" in str(result)
    assert "1% for 'c'; 10% for 'd'" in cli("status", "a").out
    assert verifies()


def test_the_whole_audits_p_value_is_within_alpha_only_once_all_are_confirmed(start):
    audit = start(Contest("c", alpha=0.001), "d", alpha=0.2, times=10)
    result = audit.record({it.id: {"c": it["c"], "d": it["d"]} for it in audit.draw(50)})
    assert result.checks["c"].p_value < result.alpha < result.p_value
    assert result.outcome == "open"


def test_write_ins_that_may_be_for_many_refute_nothing_for_certain(store):
    register_population("paper", range(20))
    polled = Contest("c", votes={"A": 9, "B": 3, "Write-in": 8})
    audit = Audit.start(AuditPlan(name="a", population="paper", contests=[polled]))
    result = audit.record({it.id: {"c": "Write-in"} for it in audit.draw(11)})
    assert (result.outcome, result.certain) == ("refuted", False)


def test_a_limit_above_the_plans_is_the_one_that_is_stated(start):
    result = start(Contest("c", alpha=0.1)).result()
    assert result.alpha == 0.1
    assert "at most a 10% chance" in result.question["Risk"]


def test_a_limit_of_its_own_cannot_be_shared():
    plan = {"name": "a", "population": "p", "contests": [Contest("c", alpha=0.1)]}
    with pytest.raises(InputError, match="risk limit of its own"):
        AuditPlan(**plan, joint=True)
    with pytest.raises(InputError, match="risk limit of its own"):
        check_can_share(AuditPlan(**plan), 12)


def test_no_consensus_counts_as_a_card_that_is_not_found(start, verifies, cli):
    start("c", "d", times=10)
    cli("draw", "a", "-n", 30, "--out", "s.csv")
    rows = list(csv.DictReader(Path("s.csv").read_text(encoding="utf-8-sig").splitlines()))
    papers = list(Counter(PRIMARY).elements()) * 10
    for row in rows:
        row["c"] = row["d"] = papers[int(row["id"][2:]) - 1]
        if row["draw"] == "2":
            row["c"], row["d"] = "No Consensus", "not found"
    said = cli("record", "a", write_rows(Path("s.csv"), [rows[0], *map(dict.values, rows)]))
    undecided, lost = Audit.open("a").result().checks.values()
    assert undecided.p_value == lost.p_value
    [ours], [theirs] = undecided.contest.discrepancies, lost.contest.discrepancies
    assert (ours.found, ours.overstatement) == ("no consensus", theirs.overstatement)
    assert "no consensus" in said.out
    assert verifies()
