"""Auditing a ranked contest, from its records to `verify`."""

import csv
import json
from collections import Counter
from pathlib import Path

import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditPlan,
    CastVoteRecords,
    Contest,
    continue_audit,
    register_population,
)
from audit_flows.errors import AuditWarning, InputError
from audit_flows.kinds.contest.ranked.ranking import Ranking
from tests.support.api import deploy, execute
from tests.support.elections import write_rows
from tests.support.exports import lines_of, rechained

# Ada leads the first round, 40 to 35 and 25. Cy's cards then give Bo the last, 55 to 45.
VOTES = {"Ada": 25, "Ada;Bo": 15, "Bo;Cy": 35, "Cy;Bo;Ada": 20, "Cy;Ada": 5}


@pytest.fixture
def start(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def started(votes=VOTES, times=1, title="Mayor (Ranked)", alpha=0.05, **asked):
        cards = enumerate(list(Counter(votes).elements()) * times, 1)
        register_population(
            "p", CastVoteRecords(write_rows(Path("p.csv"), [["id", title], *cards]))
        )
        contests = [Contest("Mayor", **asked)]
        return Audit.start(
            AuditPlan(name="a", population="p", seed="1", contests=contests, alpha=alpha)
        )

    return started


@pytest.fixture
def verify(cli):
    def verified(change=None):
        cli("export", "a", "--out", "a.jsonl")
        if change:
            lines = lines_of(Path("a.jsonl"))
            change(lines[1]["data"])
            Path("a.jsonl").write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
        return cli("verify", "a.jsonl", *[] if change else ["--population", "p.csv"])

    return verified


def count(audit, papers):
    papers = list(Counter(papers).elements())
    read = {it.id: {"Mayor": papers[int(it.id) - 1]} for it in audit.draw(len(papers))}
    return audit.record(read).checks["Mayor"]


def test_the_winner_of_the_last_round_is_confirmed(start, verify, cli):
    audit = start(times=10)
    assert cli("estimate", "a", "--runs", 5).code == 0
    result = audit.run(lambda card: {"Mayor": card["Mayor"]}).checks["Mayor"]
    assert (result.outcome, result.winner, result.contest.margin) == ("confirmed", "Bo", 100)
    assert result.observed < 80
    rounds = [{"Ada": 400, "Bo": 350, "Cy": 250}, {"Bo": 550, "Ada": 450}]
    assert result.contest.ranked.rounds == rounds
    assert "rule out every other winner" in " ".join(verify().out.split())
    cli("report", "a", "--out", "r.html")
    assert "Bo has more votes than Ada when only they remain." in Path("r.html").read_text()


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("bo ; CY", None),
        ("Bo;;Cy;Bo", None),
        ("Bo;Cy;overvote;Ada", None),
        ("Cy;Bo", ("Cy; Bo", 2)),
        ("Bo", ("Bo", 0)),
        ("overvote;Bo;Cy", ("no vote", 1)),
        ("Bo;someone else", ("Bo; someone else", 2)),
        ("no consensus", ("no consensus", 2)),
        ("not found", ("not found", 2)),
    ],
)
def test_a_sheet_keeps_the_order_and_compares_what_counts(start, cli, typed, found):
    start({"Bo;Cy": 20, "Ada": 19} | {"Cy;Bo": 18})
    cli("draw", "a", "-n", 6, "--out", "s.csv")
    rows = list(csv.DictReader(Path("s.csv").read_text(encoding="utf-8-sig").splitlines()))
    row = next(it for it in rows if int(it["id"]) <= 20) | {"Mayor": typed}
    assert cli("record", "a", write_rows(Path("s.csv"), [row, row.values()])).code == 0
    listed = Audit.open("a").result().checks["Mayor"].contest.discrepancies
    assert [(it.found, it.overstatement) for it in listed] == [found] * bool(found)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"Ada", "Bo"}, "is no ranking"),
        ("Ada, Bo", "is not a choice"),
        ("no consensus; Bo", "leave the other ranks empty"),
    ],
)
def test_a_value_with_no_plain_order_is_refused(start, value, words):
    audit = start()
    with pytest.raises(InputError, match=words):
        audit.record({audit.draw(1)[0].id: {"Mayor": value}})


@pytest.mark.parametrize(
    ("papers", "outcome", "winner"),
    [
        ({"Ada": 40, "Bo;Cy": 29, "Cy;Bo": 31}, "refuted", "Cy"),
        ({"Ada": 40, "Bo;Cy": 30, "Cy;Bo": 30}, "refuted", None),
        ({"Ada;Bo": 24, "Bo": 36, "Cy": 40}, "confirmed", "Bo"),
        ({"Ada": 40, "Bo;Cy": 20, "Cy;Bo": 37, MISSING: 3}, "refuted", "Cy"),
    ],
)
def test_a_hand_count_finds_the_winner_whatever_became_of_the_assertions(
    start, verify, papers, outcome, winner
):
    result = count(start(alpha=1e-9), papers)
    assert (result.outcome, result.winner) == (outcome, winner)
    assert verify().code == 0


def test_cards_that_are_not_found_leave_a_close_round_open(start):
    result = count(start(alpha=1e-9), {"Ada": 40, "Bo;Cy": 29, "Cy;Bo": 28, MISSING: 3})
    assert result.outcome not in ("confirmed", "refuted")
    assert result.winner is None


@pytest.mark.parametrize("name", ["someone else", "Write-in"])
def test_a_hand_count_leaves_open_what_the_names_written_in_could_decide(start, name):
    papers = {"Ada": 31, "Bo": 27, "Cy;Bo": 19, f"{name};Cy": 24}
    result = count(start(VOTES | {"Write-in": 1}, alpha=1e-9), papers)
    assert (result.winner, result.certain) == (None, False)
    assert "The hand count is Cy 43, Ada 31, and the other cards (24 with a name" in result.notes[0]


def test_the_search_finds_what_stored_audits_froze(start, cli):
    """`verify` repeats the search, so anything else needs a new edition."""
    start()
    cli("export", "a", "--out", "a.jsonl")
    assert lines_of(Path("a.jsonl"))[1]["data"]["assertions"]["Mayor"] == [
        {"type": "never_before", "winner": 1, "loser": 2},  # 35 to 25
        {"type": "not_next", "winner": 1, "loser": 0, "remaining": [0, 1]},
    ]


def test_a_name_may_hold_a_semicolon():
    ranking = Ranking(("Smith; John", "Smith", "Bo"), 3)
    assert ranking.recorded("Bo;Smith; John;;Smith") == ["Bo", "Smith; John", "no vote", "Smith"]


OVERVOTED = {"Ada": 10, "Bo": 8, "overvote;Bo": 3}
SKIPPING = {"Ada": 10, "Bo": 8, "no vote;no vote;Bo": 3}


@pytest.mark.parametrize(
    ("votes", "asked", "winner"),
    [
        (OVERVOTED, {"overvote": "stop"}, "Ada"),
        (OVERVOTED, {"overvote": "skip"}, "Bo"),
        (SKIPPING, {"skipped_ranks": 1}, "Ada"),
        (SKIPPING, {"skipped_ranks": 2}, "Bo"),
        (SKIPPING, {"skipped_ranks": "any"}, "Bo"),
    ],
)
def test_the_plans_rule_decides_how_a_card_counts(start, votes, asked, winner):
    assert start(votes, **asked).result().checks["Mayor"].contest.reported_winners == [winner]


def test_a_rule_that_changes_no_winner_is_taken_and_said(start):
    with pytest.warns(AuditWarning, match="an overvote is taken to end a ranking.* 3 records"):
        start(OVERVOTED | {"Ada": 20})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"votes": OVERVOTED}, "won by 'Ada' or by 'Bo'"),
        ({"votes": SKIPPING}, "won by 'Bo' or by 'Ada'"),
        ({"votes": {"Ada": 40, "Bo;Cy": 30, "Cy;Bo": 30}}, "tie, .* 'Cy' wins, once 'Bo', 'Ada'"),
        ({"title": "Mayor (Number of positions=2, Number of ranks=3)"}, "transferable vote"),
        ({"votes": {"Write-in": 5, "Ada": 2}}, "no candidate"),
        ({"votes": {"Ada": 40, "Bo": 35, "Cy;Bo": 25, "Write-in;Cy": 30}}, "may turn on whose"),
        ({"votes": {"Ada": 100, "Bo": 95, "overvote;Bo": 5}}, "won by 'Ada' or by 'Bo'"),
        ({"votes": {"Ada": 10, "Bo": 9, ";;Bo": 2, ";;;Ada": 3}}, "won by 'Ada' or by 'Bo'"),
        ({"majority": "1/2"}, "leave majority out"),
        ({"advance": 2}, "leave advance out"),
        ({"uncounted": 10}, "could change its outcome"),
    ],
)
def test_ranked_contests_that_are_refused(start, given, words):
    with pytest.raises(InputError, match=words):
        start(**given)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda each: each.pop(0), "leave open that"),
        (lambda each: each.reverse(), "not those that its records give"),
        (lambda each: each.clear(), "has no assertions"),
        (lambda each: each.append(each[0]), "twice"),
        (lambda each: each.append({"type": "never_before", "winner": 2, "loser": 1}), "contradict"),
        (lambda each: each.append({"type": "never_before", "winner": 7, "loser": 1}), "0 to 2"),
    ],
)
def test_verify_refuses_assertions_that_do_not_suffice(start, verify, change, words):
    start()
    said = verify(lambda data: change(data["assertions"]["Mayor"]))
    assert said.code == 1
    assert words in " ".join(said.err.split())


@pytest.mark.slow
def test_prefects_form_has_a_box_for_each_rank_and_keeps_a_gap(start, api):
    start()
    run = api.new_run(deploy(continue_audit), "PENDING", audit="a", batch_size=1, max_items=1)
    execute(continue_audit, run)
    keys = {it["title"].partition(": ")[2]: key for key, it in api.form(run)[0].items()}
    assert list(keys) == ["Mayor", "Mayor: rank 2", "Mayor: rank 3"]
    assert api.resume(run, **{keys["Mayor"]: "Cy", keys["Mayor: rank 3"]: "Ada"}) == "ACCEPT"
    execute(continue_audit, run)
    assert [row["value"] for row in Audit.open("a").history()] == [["Cy", "no vote", "Ada"]]


@pytest.mark.slow
def test_aspen_with_no_errors_takes_at_most_a_hundred_cards(store, shared):
    register_population(
        "p", CastVoteRecords(shared / "data/elections/ranked/aspen_2009_mayor.raire")
    )
    for seed in "123":
        audit = Audit.start(AuditPlan(name=seed, population="p", contests=["1"], seed=seed))
        result = audit.run(lambda card: {"1": card["1"]}).checks["1"]
        assert (result.outcome, result.winner, result.contest.margin) == ("confirmed", "4", 177)
        assert result.contest.ranked.rounds[-1] == {"4": 1301, "1": 1124}
        assert result.decided_at <= 100
