"""A full hand count gives the outcome, if no reading of the cards that it lacks could change it."""

import itertools
import json
from collections import Counter
from fractions import Fraction

import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditError,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Contest,
    register_population,
)
from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.hand_count import HandCount
from audit_flows.kinds.contest.value_types import Counts
from audit_flows.populations.elections.reported import Reported
from tests.support.contests import started_in_edition
from tests.support.elections import write_records, write_rows
from tests.support.exports import lines_of, rechained

WRITE_IN = "someone else"


@pytest.fixture
def counted(store, tmp_path, cli):
    """The records have Ada 35 and Bo 25. The papers are as given."""

    def count(papers, edition=3, **asked):
        cards = [{"c": "Ada"}] * 35 + [{"c": "Bo"}] * 25
        register_population("p", CastVoteRecords(write_records(tmp_path / "p.csv", cards)))
        plan = AuditPlan(name="a", population="p", seed="1", contests=[Contest("c", **asked)])
        audit, papers = started_in_edition(plan, edition), list(Counter(papers).elements())
        result = audit.record({it.id: {"c": papers[int(it.id[2:]) - 1]} for it in audit.draw(60)})
        cli("export", "a", "--out", tmp_path / "a.jsonl")
        assert cli("verify", tmp_path / "a.jsonl").code == 0
        return result.checks["c"]

    return count


@pytest.mark.parametrize(
    ("other", "asked"), [(MISSING, {}), (WRITE_IN, {}), ("not on the card", {"cards": 60})]
)
def test_one_card_that_cannot_be_read_does_not_hide_the_true_winner(counted, other, asked):
    result = counted({"Bo": 35, "Ada": 24, other: 1}, **asked)
    assert (result.outcome, result.winner, result.certain) == ("refuted", "Bo", True)
    assert 'by a full hand count, "Bo" wins (Ada 24, Bo 35). No reading' in str(result)


def test_write_ins_that_outnumber_the_lead_but_not_the_winner(counted):
    result = counted({WRITE_IN: 9, "Bo": 25, "Ada": 26})
    assert (result.outcome, result.winner, result.p_value) == ("confirmed", "Ada", 0)
    assert result.lower == result.estimate == result.upper == pytest.approx(1 / 60)


@pytest.mark.parametrize(
    "papers", [{MISSING: 2, "Bo": 30, "Ada": 28}, {WRITE_IN: 25, "Bo": 25, "Ada": 10}]
)
def test_cards_that_could_decide_it_are_counted_and_no_second_count_is_asked_for(counted, papers):
    result = counted(papers)
    assert (result.winner, result.contest.hand_count) == (None, None)
    assert f"has not settled it. The hand count is Ada {papers['Ada']}," in str(result)
    assert "It takes" not in str(result)
    assert MISSING in papers or "not found" not in str(result)


def test_an_earlier_editions_audit_keeps_its_numbers_and_says_who_won(counted):
    result = counted({"Bo": 35, "Ada": 24, MISSING: 1}, edition=2)
    assert (result.outcome, result.winner) == ("refuted", None)
    assert result.contest.true_outcome == '"Bo" wins'


def winners_of(votes, seats, share):
    """None for a tie."""
    if share:
        needed = share * sum(votes.values())
        return None if needed in votes.values() else {c for c in votes if votes[c] > needed}
    ranked = sorted(votes, key=votes.get, reverse=True)
    return set(ranked[:seats]) if votes[ranked[seats - 1]] > votes[ranked[seats]] else None


@pytest.mark.parametrize(
    ("seats", "share"), [(1, None), (2, None), (1, Fraction(1, 2)), (1, Fraction(2, 3))]
)
def test_an_outcome_is_given_just_when_every_reading_gives_it(seats, share):
    reported = Reported("c", {"A": 9, "B": 2, "C": 1}, seats)
    contest = AuditedContest(Contest("c", majority=share), reported, "comparison")
    any_marks = [it for n in range(seats + 1) for it in itertools.combinations("ABCX", n)]
    for *tally, unread, write_ins in itertools.product(
        (0, 2, 3, 7), range(5), (0, 1), range(3), (0, 1, 3) if seats == 1 else (0,)
    ):
        votes, possible = dict(zip("ABC", tally, strict=True)), []
        for lost in itertools.combinations_with_replacement(any_marks, unread):
            for written in itertools.combinations_with_replacement(["", "X", "Y"], write_ins):
                true = Counter(votes)
                true.update(itertools.chain(*lost, *written))
                possible.append(winners_of(true, seats, share))
        found = HandCount(contest, votes, unread, write_ins).outcome()
        if found:
            tied = "tie" in found.words or "exactly" in found.words
            winners = None if tied else set(found.winners)
            assert all(it == winners for it in possible), (votes, unread, write_ins)
        else:
            assert any(it != possible[0] for it in possible), (votes, unread, write_ins)


def hand_count(votes, write_ins=0, seats=1, share=None):
    """The reported results have the choices in this order, the first far ahead."""
    reported = Reported("c", dict(zip(votes, (90, 4, 3, 2), strict=False)), seats)
    contest = AuditedContest(Contest("c", majority=share), reported, "comparison")
    found = HandCount(contest, votes, 0, write_ins).outcome()
    return found and found.words


@pytest.mark.parametrize(
    ("votes", "given", "words"),
    [
        ({"A": 5, "B": 5, "C": 0}, {"write_ins": 10, "share": 0.5}, None),
        ({"A": 9, "B": 3, "C": 3, "D": 3}, {"write_ins": 8, "seats": 3}, None),
        ({"A": 5, "B": 5, "C": 0}, {"write_ins": 5}, "it is a tie"),
        ({"A": 3, "B": 7, "C": 10}, {"share": 0.5}, '"C" has exactly 50%'),
        ({"A": 5, "B": 1, "Write-in": 5}, {}, None),
        ({"A": 5, "B": 1, "Write-in": 3}, {"write_ins": 3}, None),
        ({"A": 5, "B": 1, "Write-in": 3}, {"write_ins": 1}, '"A" wins'),
    ],
)
def test_votes_that_name_nobody_may_be_for_one_person_or_for_many(votes, given, words):
    assert hand_count(votes, **given) == words


def count_of(tmp_path, records, papers, seats=1, edition=3):
    cards = [{"c": it} for it in records]
    register_population(
        "p", CastVoteRecords(write_records(tmp_path / "p.csv", cards, {"c": seats}))
    )
    audit = started_in_edition(
        AuditPlan(name="a", population="p", seed="1", contests=["c"]), edition
    )
    drawn = audit.draw(len(cards))
    return audit.record({it.id: {"c": papers[int(it.id[2:]) - 1]} for it in drawn}).checks["c"]


@pytest.mark.parametrize(("edition", "winner"), [(3, None), (2, "Write-in")])
def test_a_write_in_line_does_not_win_a_hand_count(store, tmp_path, edition, winner):
    records, papers = ["Ada"] * 7 + ["Bo", "Write-in"], ["Ada"] * 3 + ["Write-in"] * 6
    result = count_of(tmp_path, records, papers, edition=edition)
    assert (result.winner, result.certain) == (winner, bool(winner))
    assert ("the names that are written in could decide it" in str(result)) == (not winner)


def test_a_vote_beside_one_for_someone_else_is_counted(store, tmp_path, cli):
    records = ["Ada;Bo"] * 7 + ["Ada;Cy"] * 2
    papers = ["Ada;Bo"] * 5 + ["someone else; ada"] * 2 + ["Ada;Cy"] * 2
    result = count_of(tmp_path, records, papers, seats=2)
    assert result.contest.hand_count == {"Ada": 9, "Bo": 5, "Cy": 2}
    assert {it.found for it in result.contest.discrepancies} == {"Ada; someone else"}
    cli("export", "a", "--out", tmp_path / "a.jsonl")
    assert cli("verify", tmp_path / "a.jsonl").code == 0


@pytest.fixture
def batch_plan(store, tmp_path):
    totals = [["Batch Name", "Ada", "Bo"], *([f"b{n}", 60, 35] for n in range(6))]
    manifest = [["Batch Name", "Number of Ballots"], *([f"b{n}", 100] for n in range(6))]
    files = write_rows(tmp_path / "t.csv", totals), write_rows(tmp_path / "m.csv", manifest)
    register_population("p", BatchTotals(*files))
    return AuditPlan(name="a", population="p", seed="1", contests=["c"])


@pytest.mark.parametrize(("bo", "winner"), [(61, "Bo"), (60, None)])
def test_a_lost_batch_could_have_given_all_its_cards_to_anyone(batch_plan, bo, winner):
    audit = Audit.start(batch_plan)
    lost, *others = audit.draw(6)
    result = audit.record({lost.id: MISSING} | {it.id: {"c": [100 - bo, bo]} for it in others})
    assert (result.checks["c"].winner, result.outcome == "refuted") == (winner, bool(winner))


def test_a_count_of_more_votes_than_the_batch_has_cards_is_refused(batch_plan, cli, tmp_path):
    audit = Audit.start(batch_plan)
    [batch], said = audit.draw(1), "560 votes for 'Ada' are more than the batch's 100 cards"
    with pytest.raises(AuditError, match=said):
        audit.record({batch.id: {"c": [560, 35]}})
    sheet = write_rows(
        tmp_path / "s.csv", [["id", "c", "c[Ada]", "c[Bo]"], [batch.id, "", 560, 35]]
    )
    refusal = " ".join(cli("record", "a", sheet).err.split())
    assert said in refusal
    assert "record the batch as 'not found', which" in refusal
    with pytest.raises(AuditError, match="150 votes, at one vote a card, are more than"):
        audit.record({batch.id: {"c": [80, 70]}})
    assert audit.record({batch.id: MISSING}).missing == 1
    with pytest.raises(AuditError, match=said):
        audit.correct(batch.id, {"c": [560, 35]}, reason="found")


@pytest.mark.parametrize(("edition", "said"), [(2, "more votes than its cards"), (3, "can hold")])
def test_an_export_with_such_a_count_is_refused_or_if_old_doubted(
    batch_plan, cli, tmp_path, edition, said
):
    audit, path = started_in_edition(batch_plan, edition), tmp_path / "a.jsonl"
    audit.record({audit.draw(1)[0].id: {"c": [60, 35]}})
    cli("export", "a", "--out", path)
    lines = lines_of(path)
    lines[3]["data"]["value"] = {"c": [560.0, 35.0] + [0.0] * (edition > 2)}
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    ran = cli("verify", path, "--json")
    assert (ran.code, said in ran.out) == (int(edition > 2), True)


@pytest.mark.parametrize(("seats", "most"), [(1, 0), (2, 100)])
def test_a_batchs_votes_in_all_must_fit_its_cards_and_seats(seats, most):
    counts, cells = Counts(("Ada", "Bo"), seats, someone_else=True), {"cards": 100}
    counts.check_fit([60.0, 40.0, most], cells)
    with pytest.raises(InputError, match="more than the batch's 100 cards"):
        counts.check_fit([61.0, 40.0, most], cells)
