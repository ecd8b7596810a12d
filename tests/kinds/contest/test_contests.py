"""Election audits, through `Audit`."""

import json
import math

import numpy as np
import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditError,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Contest,
    Manifest,
    estimate_items,
    register_population,
)
from tests.support.audits import finish, rivest_order
from tests.support.elections import CARDS, SEATS, write_records, write_rows
from tests.support.exports import lines_of, rechained
from tests.support.invoices import wanted_cells
from tests.support.literal_betting import items_to_confirm

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture(autouse=True)
def _cards(store, tmp_path):
    register_population("cards", CastVoteRecords(write_records(tmp_path / "c.csv", CARDS, SEATS)))


def audit_of(*contests, population="cards", name="a", **fields):
    plan = AuditPlan(name=name, population=population, contests=contests, seed="1", **fields)
    return Audit.start(plan)


@pytest.mark.slow
def test_with_no_errors_it_takes_about_the_fewest_cards_that_any_test_could():
    result = finish(audit_of("mayor"), wanted_cells, batch=1)
    mayor = result.checks["Mayor"]
    # The outcome is wrong if 60 of the 1,000 cards hide a two-vote overstatement.
    fewest = next(n for n in range(999) if math.comb(940, n) / math.comb(1000, n) <= 0.05)
    assert mayor.decided_at == pytest.approx(fewest, rel=0.1)
    assert (result.outcome, mayor.winner, mayor.contest.margin) == ("confirmed", "Alder", 120)
    assert mayor.contest.measured_risk == mayor.p_value <= 0.05
    assert 'Confirmed that "Alder" wins, within the risk limit of 5%' in str(result)


@pytest.mark.slow
def test_many_contests_share_cards_and_each_ends_as_it_would_alone(any_store, tmp_path):
    register_population("cards", CastVoteRecords(tmp_path / "c.csv"))
    contests = [Contest("Mayor"), Contest("Council"), Contest("Bond", 250, "2/3")]
    result = finish(audit_of(*contests), wanted_cells)
    for contest in contests:
        alone = finish(audit_of(contest, name=contest.name), wanted_cells)
        assert result.checks[contest.name].decided_at == alone.checks[contest.name].decided_at
    assert {name: it.contest.reported_outcome for name, it in result.checks.items()} == {
        "Mayor": '"Alder" wins',
        "Council": '"Elm" and "Fir" win',
        "Bond": '"Yes" has over 2/3',
    }
    assert "3 of 3 targeted contests meet the risk limit" in str(result)


def test_card_styles_draw_only_the_contests_cards():
    audit = audit_of(Contest("Bond", cards=250))
    assert all(card["Bond"] is not None for card in audit.draw(5))
    styled, everything = (
        finish(audit, wanted_cells, 1),
        finish(audit_of("Bond", name="b"), wanted_cells),
    )
    assert styled.decided_at < everything.decided_at / 2
    hidden = finish(audit_of(Contest("Bond", cards=340), name="c"), wanted_cells)
    assert hidden.decided_at > 2 * styled.decided_at
    assert "no record, which count for the loser: 90" in str(hidden.checks["Bond"])


def test_a_measure_that_fell_short_is_confirmed_as_short():
    result = finish(audit_of(Contest("Bond", 250, 0.9)), wanted_cells).checks["Bond"]
    assert (result.outcome, result.winner) == ("confirmed", None)
    assert (result.contest.reported_outcome, result.contest.margin) == ('"Yes" has under 90%', 25)


def test_untargeted_contests_get_their_risk_when_they_are_read():
    audit = audit_of("Council")
    result = finish(audit, lambda card: {name: card[name] for name in ("Council", "Mayor")}, 1)
    alone = audit_of("Mayor", name="b")
    same = alone.record({card.id: wanted_cells(card) for card in alone.draw(result.drawn)})
    assert (list(result.checks), result.outcome) == (["Council", "Mayor"], "confirmed")
    assert 0.05 < result.checks["Mayor"].p_value == same.p_value < 1
    assert not result.checks["Mayor"].contest.targeted


def test_each_discrepancy_is_listed_with_its_size():
    audit = audit_of("Mayor")
    drawn = [card for card in audit.draw(30) if card["Mayor"] == ("Alder",)]
    readings = ["birch", ["Cedar"], ["Alder", "Birch"], [], None, MISSING, " ALDER "]
    values = {card.id: wanted_cells(card) for card in audit.pending()}
    result = audit.record(
        values | {c.id: {"Mayor": v} for c, v in zip(drawn, readings, strict=False)}
    )
    listed = result.checks["Mayor"].contest.discrepancies
    assert [(it.id, it.reported) for it in listed] == [(card.id, "Alder") for card in drawn[:6]]
    assert [(it.found, it.overstatement) for it in listed] == [
        ("Birch", 2),
        ("Cedar", 2),
        ("overvote", 1),
        ("no vote", 1),
        ("not on the card", 1),
        ("not found", 2),
    ]
    mended = audit.correct(drawn[0].id, {"Mayor": ["Alder"]}, reason="misread")
    assert mended.checks["Mayor"].contest.discrepancy_count == 5


def test_a_card_that_differs_in_many_contests_may_be_the_wrong_one():
    audit = audit_of("Mayor", "Council", Contest("Bond"))
    card = next(card for card in audit.draw(20) if card["Bond"])
    values = {it.id: wanted_cells(it) for it in audit.pending()}
    result = audit.record(values | {card.id: dict.fromkeys(card.wanted, ())})
    assert f"Card {card.id} differs from its record in 3 contests" in str(result)


def test_a_wrong_outcome_calls_for_a_hand_count_which_gives_the_true_winner():
    def paper(card):
        return {
            "Mayor": {("Alder",): "Birch", ("Birch",): "Alder"}.get(card["Mayor"], card["Mayor"])
        }

    audit = audit_of("Mayor")
    result = finish(audit, paper)
    assert (result.outcome, result.checks["Mayor"].winner) == ("refuted", None)
    assert "It takes a full hand count" in str(result)
    result = audit.record({card.id: paper(card) for card in audit.draw(1000, past_verdict=True)})
    mayor = result.checks["Mayor"]
    assert (mayor.winner, mayor.certain) == ("Birch", True)
    assert mayor.contest.hand_count == {"Alder": 400, "Birch": 520, "Cedar": 50}


@pytest.mark.slow
def test_polling_needs_only_a_manifest_and_blank_cards_are_no_rival(tmp_path):
    register_population(
        "m", Manifest(write_rows(tmp_path / "m.csv", [["Batch", "Cards"], [1, 2000]]))
    )
    audit = audit_of(Contest("Mayor", votes={"Birch": 200, "Alder": 600}), population="m")
    expected = estimate_items("a", runs=400)
    papers = ["Alder"] * 3 + ["Birch"] + ["no vote"] * 6
    result = finish(audit, lambda card: {"Mayor": papers[card["position"] % 10]})
    assert (result.outcome, result.checks["Mayor"].winner) == ("confirmed", "Alder")
    scores = np.resize([1] * 3 + [0] + [0.5] * 6, 2001)  # by position, which begins at 1
    rng = np.random.default_rng(0)
    orders = [
        scores[rivest_order("1", 2000, 300)],
        *(rng.permutation(scores[1:]) for _ in range(300)),
    ]
    actual, *needed = (items_to_confirm(x, 2000, 0.5, expected=0.6) for x in orders)
    assert result.decided_at == actual
    assert expected.median == pytest.approx(np.median(needed), rel=0.15)


@pytest.mark.slow
def test_the_estimate_gives_a_first_round_and_its_chance():
    audit = audit_of("Mayor", Contest("Bond", cards=250))
    clean = estimate_items("a", agreement=1, runs=20)
    assert clean.next_round_chance >= 0.9
    assert estimate_items("a", agreement=0.98, runs=20).next_round > clean.next_round
    assert f"A first round of {clean.next_round} ends the audit" in str(clean)
    assert clean.median == pytest.approx(finish(audit, wanted_cells, 1).drawn, abs=3)


@pytest.mark.slow
def test_a_round_allows_for_a_small_contest_beside_one_on_every_card():
    contests, ended = ("Council", Contest("Bond", 250, "2/3")), 0
    audit_of(*contests)
    size = estimate_items("a", agreement=1, runs=200).next_round
    for seed in map(str, range(20)):
        audit = Audit.start(AuditPlan(name=seed, population="cards", contests=contests, seed=seed))
        ended += (
            audit.record({it.id: wanted_cells(it) for it in audit.draw(size)}).outcome != "open"
        )
    assert ended >= 14


@pytest.fixture
def batches(tmp_path):
    totals = [["Batch Name", "Alder", "Birch"], *([f"b{n}", 60, 35] for n in range(40))]
    manifest = [["Batch Name", "Number of Ballots"], *([f"b{n}", 100] for n in range(40))]
    files = write_rows(tmp_path / "t.csv", totals), write_rows(tmp_path / "m.csv", manifest)
    register_population("batches", BatchTotals(*files))
    return audit_of("Mayor", population="batches")


def test_batches_as_reported(batches):
    needed = items_to_confirm([1] * 40, 40, 32 / 40, expected=1)
    assert estimate_items("a", agreement=1, runs=5).median == needed
    result = finish(batches, lambda batch: {"Mayor": {"Alder": 60, "Birch": 35}}, 1)
    # Eight of the forty could hide the margin.
    fewest = next(n for n in range(40) if math.comb(32, n) / math.comb(40, n) <= 0.05)
    assert fewest <= result.decided_at <= fewest + 1
    assert result.checks["Mayor"].contest.error_bound == pytest.approx(125 / 25)


@pytest.mark.parametrize(("even", "outcome"), [((0, 95), "refuted"), ((10, 85), "confirmed")])
def test_batches_that_are_far_out_go_to_a_full_count(batches, even, outcome):
    counts = [even, (90, 5)]
    result = finish(batches, lambda batch: {"Mayor": counts[batch.draw % 2 == 0]})
    assert (result.outcome, result.decided_at, result.certain) == (outcome, 40, True)
    assert result.checks["Mayor"].winner == ("Alder" if outcome == "confirmed" else "Birch")


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        {"cards": None},
        {"cards": "4000"},
        {"votes": [["Alder", 2400.0], ["Birch", 1400]]},
        {"votes": [[None, 2400], ["Birch", 1400]]},
    ],
)
def test_verify_refuses_reported_results_of_the_wrong_type(batches, edit, cli, tmp_path):
    path = tmp_path / "a.jsonl"
    cli("export", "a", "--out", path)
    assert cli("verify", path).code == 0
    lines = lines_of(path)
    lines[1]["data"]["contests"][0] |= edit
    path.write_text("".join(json.dumps(line) + "\n" for line in rechained(lines)))
    assert "is not a valid plan" in cli("verify", path).err


def test_a_batchs_counts_are_whole(batches):
    with pytest.raises(AuditError, match="not whole"):
        batches.record({batches.draw(1)[0].id: {"Mayor": [60.5, 35]}})


@pytest.mark.parametrize(
    ("reading", "said"),
    [("Oak", "'Oak' is not a choice.*Alder"), (["Alder", "alder"], "twice"), (1, "no reading")],
)
def test_a_bad_reading_is_refused(reading, said):
    audit = audit_of("Mayor")
    with pytest.raises(AuditError, match=said):
        audit.record({audit.draw(1)[0].id: {"Mayor": reading}})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("contests", "fields", "said"),
    [
        (["Clerk"], {}, "uncontested"),
        (["Judge"], {}, "reported as a tie"),
        ([{"name": "Bond", "majority": 0.8}], {}, 'no margin: "Yes" has exactly 80%'),
        (["Mayr"], {}, "no contest 'Mayr'; they have .*'Mayor'"),
        (["Mayor", "mayor"], {}, "given twice"),
        ([{"name": "Mayor", "targeted": False}], {}, "at least one of them targeted"),
        ([{"name": "Bond", "cards": 249}], {}, "in 250 records, more than its 249 cards"),
        ([{"name": "Bond", "cards": 400}], {}, "could change its outcome"),
        ([{"name": "Mayor", "cards": 1001}], {}, "at least 1,001 cards"),
        ([{"name": "Council", "majority": 0.5}], {}, "2 seats"),
        ([{"name": "Bond", "majority": 66}], {}, "from 1/2 up to 1"),
        ([{"name": "Bond", "margin": 3}], {}, "A contest has no 'margin'"),
        ([{"name": "Mayor", "votes": {"A": 2, "B": 1}}], {}, "leave them out"),
        (["Mayor"], {"claim": "winner"}, "leave claim out"),
        (["Mayor"], {"by": "id"}, "leave by out"),
    ],
)
def test_what_cannot_be_audited_is_explained_at_the_start(contests, fields, said):
    with pytest.raises(AuditError, match=said):
        audit_of(*contests, **fields)


def audit_of_records(tmp_path, counts, **asked):
    cards = [{"c": cell} for cell, count in counts.items() for _ in range(count)]
    register_population("own", CastVoteRecords(write_records(tmp_path / "own.csv", cards)))
    return audit_of(Contest("c", **asked), population="own")


@pytest.mark.parametrize(
    ("counts", "majority", "outcome"),
    [
        ({"birch": 20, "Alder": 45, "Birch": 35}, None, '"birch" wins'),
        ({"Yes": 56, "No": 20, "blank": 24, "Not on the card": 70}, "2/3", '"Yes" has over 2/3'),
        ({"Alder": 52, "Birch": 38, "For Our Town": 10}, 0.5, '"Alder" has over 50%'),
        ({"For": 30, "Against": 70}, 0.6, '"For" has under 60%'),
    ],
)
def test_the_outcome_tested_is_the_one_that_people_would_report(
    tmp_path, counts, majority, outcome
):
    result = audit_of_records(tmp_path, counts, majority=majority).result()
    assert result.checks["c"].contest.reported_outcome == outcome


def test_a_candidate_whom_the_records_lack_can_still_upset_the_outcome(tmp_path):
    audit = audit_of_records(tmp_path, {"Alder": 60, "Birch": 20, "no vote": 120})
    result = finish(audit, lambda card: {"c": card["c"] or "someone else"}, batch=100)
    assert result.outcome == "inconclusive"
    assert "full hand count" in str(result)
