"""A full hand count that is entered as totals."""

import html
import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    BatchTotals,
    Contest,
    estimate_items,
    register_population,
)
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning, InputError, VerificationError
from audit_flows.populations.elections.reported import Reported
from audit_flows.reports.report import report_html
from audit_flows.reports.without_values.page import report_without_values
from audit_flows.verify.verify import verify_export
from tests.support.contests import first_check
from tests.support.elections import write_rows
from tests.support.exports import ledger_of, lines_of, rechained, verified
from tests.support.hand_counts import COUNTED, town
from tests.support.rounds import read

pytestmark = pytest.mark.usefixtures("store")
BOTH = Contest("Mayor"), Contest("Bond", cards=200)


def enter(audit, counts, contest="Mayor", **more):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AuditWarning)
        return audit.record_hand_count(contest, counts, **more)


def replays(folder):
    """From the export, and from the ledger without its cache."""
    with StoredAudit.open("audit").reading() as transaction:
        state, ledger = transaction.state, transaction.ledger
        again = State.replayed(state.frozen, ledger.entries(), ledger.draws_from)
        assert [it.pending for it in again.checks] == [it.pending for it in state.checks]
        assert (again.outcome, again.pending) == (state.outcome, state.pending)
    return verified("audit", folder)


def polled(votes, cards=1000, **asked):
    register_population("cards", range(cards))
    contests = [Contest("Mayor", votes=votes, **asked)]
    return Audit.start(AuditPlan(name="audit", population="cards", contests=contests, seed="1"))


def test_totals_settle_a_contest_and_end_the_wait_for_its_cards(tmp_path):
    audit = town(tmp_path)
    read(audit, audit.draw(20)[:10])
    result = audit.record_hand_count("mayor", COUNTED, who="Kim")
    own = result.checks["Mayor"]
    assert (result.outcome, result.certain, result.doubts) == ("confirmed", True, [])
    assert (own.winner, own.p_value, own.estimate) == ("Ada", 0, 0.067)
    assert (own.contest.hand_count, own.entered_count.who) == ({"Ada": 518, "Bo": 451}, "Kim")
    assert "rests on totals that Kim entered" in str(result)
    assert result.ended_at == own.entered_count.at
    assert (result.pending, audit.pending(), audit.draw(5, past_verdict=True)) == (0, [], [])
    assert audit.draw_round() == []
    assert "Kim" in replays(tmp_path).cautions[-1]
    assert lines_of(tmp_path / "verified.jsonl")[0]["version"] == 5
    assert audit.record_hand_count("Mayor", COUNTED).head == result.head


@pytest.mark.parametrize(
    ("counts", "cards", "said"),
    [
        ({"Ada": 518, "no vote": 31}, None, "leaves out 'Bo'"),
        ({"Ada": 518, "Bo Smith": 451}, None, "If it is 'Bo', spell it so"),
        (COUNTED | {"Ada": 5180}, None, "5,662 cards, but there are 1,000"),
        (COUNTED | {"Ada": 51}, 1000, "come to 533 cards, but 1,000 were counted"),
        (COUNTED, 900, "at least 1,000 cards, but 900"),
        (COUNTED | {"Total": 979}, None, "979 for 'Total', but its votes come to 969"),
        (COUNTED | {"Blanks": 0}, None, "one may include the other"),
        (COUNTED | {"ada": 1}, None, "twice"),
        (COUNTED | {"Ballots cast": 999}, 1000, "both 999 and 1,000"),
        ({"Ada": 3, "Bo": 966, "no vote": 31}, None, '3 votes for "Ada", but the sample alone'),
        ({"Ada": 0, "Bo": 0}, None, "no cards"),
        (None, None, "no hand count to withdraw"),
    ],
)
def test_a_count_that_cannot_be_right_is_refused(tmp_path, counts, cards, said):
    audit = town(tmp_path)
    head = read(audit, audit.draw(20)).head
    with pytest.raises(InputError, match=said):
        audit.record_hand_count("Mayor", counts, cards=cards)
    assert audit.result().head == head


@pytest.mark.parametrize(
    ("counts", "cards", "unread"),
    [
        pytest.param({"Ada": 200, "Bo": 290, "no vote": 10}, None, 500, id="one county"),
        pytest.param({"Ada": 200, "Bo": 290}, 1000, 510, id="one county, with all the cards"),
        pytest.param(COUNTED | {"Ada": 51}, None, 467, id="a digit dropped"),
        pytest.param({"Ada": 51, "Bo": 451}, 1000, 498, id="a digit dropped, with the cards"),
        pytest.param({"Ada": 9, "Bo": 11}, None, 980, id="the sample's tallies"),
    ],
)
def test_cards_that_are_not_accounted_for_leave_it_open(tmp_path, counts, cards, unread):
    with pytest.warns(AuditWarning, match=f"settles nothing: the {unread} cards"):
        result = town(tmp_path).record_hand_count("Mayor", counts, cards=cards)
    assert (result.outcome, result.checks["Mayor"].entered_count.settles) == ("open", False)


@pytest.mark.parametrize(
    ("counts", "cards", "said"),
    [
        ({"Ada": 451, "Bo": 518, "no vote": 31}, 20, '"Ada" and "Bo" had changed places'),
        ({"Ada": 520, "Bo": 450, "no vote": 30}, 20, "reported votes exactly"),
        ({"Ada": 51, "Bo": 451, "no vote": 498}, 20, "far from the 520 reported"),
        ({"Ada": 484, "Bo": 486, "no vote": 30}, 150, "overrules the sample's verdict"),
        ({"Ada": 490, "Bo": 480, "no vote": 30}, 400, "very unlikely"),
    ],
)
def test_a_likely_slip_is_a_doubt_until_the_count_is_checked(tmp_path, counts, cards, said):
    audit = town(tmp_path)
    read(audit, audit.draw(cards))
    with pytest.warns(AuditWarning, match=said):
        result = audit.record_hand_count("Mayor", counts)
    assert result.outcome == ("confirmed" if counts["Ada"] > counts["Bo"] else "refuted")
    assert said in result.doubts[0]
    checked = audit.record_hand_count("Mayor", counts, reason="Held against the sheets")
    assert (checked.outcome, checked.doubts) == (result.outcome, [])
    assert said in str(checked.checks["Mayor"])
    replays(tmp_path)


def test_repeating_a_correction_does_not_vouch_for_it(tmp_path):
    audit, swapped = town(tmp_path), {"Ada": 451, "Bo": 518, "no vote": 31}
    enter(audit, COUNTED)
    with pytest.raises(InputError, match="give a reason"):
        enter(audit, swapped)
    first, again = (enter(audit, swapped, reason="Recounted") for _ in range(2))
    assert again == first
    assert again.doubts


@pytest.mark.slow
def test_withdrawing_a_count_brings_back_the_sample_and_its_pending_cards(tmp_path):
    audit = town(tmp_path, *BOTH)
    read(audit, audit.draw(15)[:5])
    waiting = audit.pending()
    before = audit.result().checks["Mayor"]
    assert enter(audit, COUNTED).outcome == "open"
    assert {name for it in audit.pending() for name in it.wanted} <= {"Bond"}
    assert estimate_items("audit").round_items < 100
    with pytest.warns(AuditWarning, match="a hand count has settled"):
        assert audit.draw({"Mayor": 5}, past_verdict=True) == []
    assert {it.wanted for it in audit.draw(4)} == {("Bond",)}
    replays(tmp_path)
    after = enter(audit, None, reason="It was another contest's").checks["Mayor"]
    assert (after.outcome, after.p_value, after.entered_count) == ("open", before.p_value, None)
    assert {it.id for it in waiting} <= {it.id for it in audit.pending()}
    while items := audit.pending() or audit.draw(60):
        result = read(audit, items)
    assert (result.outcome, result.certain) == ("confirmed", False)
    replays(tmp_path)


def test_a_count_outlasts_a_correction_and_is_held_against_the_new_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("audit_flows.audit.check_state._CHECKPOINT_ITEMS", 5)
    audit = polled({"Ada": 600, "Bo": 390, "Cy": 10})
    for item in (items := audit.draw(12)):
        audit.record({item.id: {"Mayor": "Ada"}})
    assert not enter(audit, {"Ada": 601, "Bo": 396, "Cy": 1, "no vote": 2}).doubts
    for item in items[-2:]:
        result = audit.correct(item.id, {"Mayor": "Cy"}, reason="Misread")
    assert result.outcome == "confirmed"
    assert "the sample alone has 2" in result.doubts[0]
    replays(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("asked", "counts", "cards", "outcome", "truth"),
    [
        ({"seats": 2}, (481, 258, 261), 1000, "refuted", '"Ada" and "Cy" win'),
        ({"seats": 2}, (481, 301, 219), None, "open", None),
        ({"advance": 2}, (481, 299, 220), None, "confirmed", '"Ada" and "Bo" go through'),
        ({"majority": "1/2"}, (501, 290, 209), None, "refuted", '"Ada" has over 50%'),
        ({"uncounted": 50}, (420, 380, 200), None, "open", None),
        ({"uncounted": 50}, (430, 420, 200), None, "confirmed", '"Ada" wins'),
        ({}, (400, 400, 200), None, "refuted", "it is a tie"),
    ],
)
def test_each_rule_of_a_polled_contest(tmp_path, asked, counts, cards, outcome, truth):
    audit = polled({"Ada": 480, "Bo": 300, "Cy": 220}, **asked)
    result = enter(audit, dict(zip(("Ada", "Bo", "Cy"), counts, strict=True)), cards=cards)
    assert (result.outcome, result.checks["Mayor"].contest.true_outcome) == (outcome, truth)
    replays(tmp_path)


def test_with_several_seats_missing_votes_that_could_decide_it_are_a_doubt():
    audit = polled({"Ada": 700, "Bo": 600, "Cy": 590}, seats=2)
    [doubt] = enter(audit, {"Ada": 680, "Bo": 570, "Cy": 580}, cards=1000).doubts
    assert "60 fewer votes than were reported" in doubt


def test_a_contest_drawn_by_style_is_held_against_its_own_cards(tmp_path):
    audit, votes = town(tmp_path, *BOTH), {"Yes": 101, "No": 98}
    with pytest.raises(InputError, match="1,000 cards with the contest, but the plan has 200"):
        enter(audit, votes, "Bond", cards=1000)
    assert enter(audit, votes | {"not on the card": 800}, "Bond").checks["Bond"].winner == "Yes"


def test_batches_are_held_against_the_cards_in_the_manifest(tmp_path, cli):
    rows = [("Batch", "Ada", "Bo"), *((n, 26, 22) for n in range(1, 21))]
    manifest = write_rows(
        tmp_path / "m.csv", [("Batch", "Cards"), *((n, 50) for n in range(1, 21))]
    )
    register_population(
        "boxes", BatchTotals(path := write_rows(tmp_path / "b.csv", rows), manifest)
    )
    files = "--population", path, "--manifest", manifest
    plan = AuditPlan(name="audit", population="boxes", contests=[Contest("Mayor")], seed="1")
    audit = Audit.start(plan)
    audit.record({it.id: {"Mayor": {"Ada": 26, "Bo": 22}} for it in audit.draw(3)})
    assert enter(audit, {"Ada": 260, "Bo": 220}).outcome == "open"
    result = enter(audit, {"Ada": 519, "Bo": 441}, reason="The other county")
    assert (result.outcome, result.doubts) == ("confirmed", [])
    replays(tmp_path)
    assert cli("verify", tmp_path / "verified.jsonl", *files).code == 0
    lines = lines_of(tmp_path / "verified.jsonl")
    lines[-2]["data"]["totals"]["manifest"] = 960
    (tmp_path / "forged.jsonl").write_text(
        "".join(f"{json.dumps(it)}\n" for it in rechained(lines))
    )
    assert "cards in the manifest" in cli("verify", tmp_path / "forged.jsonl", *files).err


def test_a_ranked_contest_is_refused_with_the_reason():
    marks = [(["A", "B"], 5), (["B", "A"], 3), (["C", "A"], 1)]
    ranked = Reported("c", {"A": 5, "B": 3, "C": 1}, 1, 9, True, marks, [1], has_ranks=True)
    check = first_check(AuditPlan(name="a", population="p", contests=["c"]), 9, ranked)
    assert "first choices do not tell who wins" in check.kind.totals_rule(check)


def test_only_a_contest_takes_one():
    register_population("p", range(9))
    audit = Audit.start(AuditPlan(name="audit", population="p", claim="mean > 0.5"))
    with pytest.raises(InputError, match="Only an election's contests"):
        audit.record_hand_count("Mayor", COUNTED)


@pytest.mark.slow
def test_sign_offs_archives_and_rivals(tmp_path):
    audit = town(tmp_path)

    def rival(votes):
        try:
            return Audit.open("audit").record_hand_count(
                "Mayor", {"Ada": votes, "Bo": 450}, who="Kim"
            )
        except InputError:
            return None

    with ThreadPoolExecutor(3) as pool:
        assert sum(map(bool, pool.map(rival, (517, 518, 519)))) == 1
    with pytest.warns(AuditWarning, match="not independent"):
        audit.sign_off(who="Kim")
    assert not enter(audit, COUNTED, reason="Recounted").sign_offs[0].current
    audit.archive()
    with pytest.raises(InputError, match="archived"):
        enter(audit, None, reason="No")
    assert len(ledger_of("audit", "hand_count")) == 2
    replays(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda it: it["totals"]["votes"].update(Ada=451, Bo=518), "does not follow"),
        (lambda it: it["totals"]["votes"].update(Ada=600), "there are 1,000"),
        (lambda it: it["totals"]["votes"].update(Ada=518.0), "not whole"),
        (lambda it: it["totals"]["votes"].update(Cy=0), "a line that the contest does not"),
        (lambda it: it["totals"]["votes"].update(Ada=968, Bo=1), "the sample alone"),
        (lambda it: it["totals"]["votes"].pop("Bo"), "is wrong"),
        (lambda it: it["totals"].update(manifest=1001), "cards in the manifest"),
        (lambda it: it.update(totals=[]), "is wrong"),
        (lambda it: it.update(totals=None), "does not follow|was changed"),
        (lambda it: it.update(check="Clerk"), "no check of the audit"),
        (lambda it: it.pop("reason"), "give a reason"),
        (lambda it: it.pop("who"), "is wrong"),
    ],
)
def test_verify_refuses_a_forged_count(tmp_path, change, said):
    audit = town(tmp_path)
    read(audit, audit.draw(12))
    enter(audit, {"Ada": 518, "Bo": 451})
    enter(audit, COUNTED, reason="With the blanks")
    verified("audit", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    change(lines[-2]["data"])
    path.write_text("".join(f"{json.dumps(it)}\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match=said):
        verify_export(path, None, {}, None)


def test_verify_refuses_a_draw_after_the_count(tmp_path):
    audit = town(tmp_path)
    audit.draw(2)
    enter(audit, COUNTED)
    verified("audit", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    lines[-3], lines[-2] = lines[-2], lines[-3]
    path.write_text("".join(f"{json.dumps(it)}\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match="a hand count had settled"):
        verify_export(path, None, {}, None)


@pytest.mark.slow
@pytest.mark.parametrize("cards", [0, 20])
def test_the_reports_show_every_count_and_whose_word_it_is(tmp_path, cards):
    audit = town(tmp_path)
    read(audit, audit.draw(cards))
    enter(audit, {"Ada": 51, "Bo": 451}, who="<b>Kim")
    enter(audit, COUNTED, reason="<i>A digit", who="Lee")
    page = report_html(StoredAudit.open("audit"))
    assert "<b>Kim" not in page
    for text in ("<b>Kim", "Ada 51; Bo 451", "No longer stands", "<i>A digit", "that Lee entered"):
        assert text in html.unescape(page)
    public = report_without_values(StoredAudit.open("audit"))
    for text in ("Ada 518; Bo 451", "By Lee", "not on the sample", "Hand counts entered"):
        assert text in public


@pytest.mark.slow
def test_the_command_adds_up_counties_for_several_contests(tmp_path, cli):
    town(tmp_path, *BOTH)
    rows = [
        ("County", "Contest", "Choice", "Votes"),
        *(("East", "Mayor", it, n) for it, n in (("Ada", 300), ("Bo", 200), ("Undervotes", 10))),
        *(("West", "Mayor", it, n) for it, n in (("Ada", 218), ("Bo", 251), ("Undervotes", 21))),
        *(("East", "Bond", it, n) for it, n in (("Yes", 70), ("No", 130))),
    ]
    path = write_rows(tmp_path / "count.csv", rows)
    assert "several contests" in cli("hand-count", "audit", path, "--cards", 1000).err
    ran = cli("hand-count", "audit", path, "--who", "Kim", "--json")
    assert ran.json["checks"]["Mayor"]["entered_count"]["totals"] == "Ada 518; Bo 451; no vote 31"
    assert ran.json["outcome"] == "refuted"
    assert "changed places" in ran.err
    assert "refuted, in doubt (by entered totals)" in cli("list").out

    rows[1:3] = [("East", "Mayor", "Ada", 299), ("East", "Mayor", "Bo", 201)]
    assert cli("hand-count", "audit", write_rows(path, rows)).code == 2
    assert cli("hand-count", "audit", path, "--reason", "East again", "--json").json["doubts"]
    assert "which contest" in cli("hand-count", "audit", "--withdraw", "--reason", "Slip").err
    cli("hand-count", "audit", "--withdraw", "--contest", "Bond", "--reason", "Slip")
    assert "Entered totals, not the sample, settle 'Mayor'" in cli("status", "audit").out

    write_rows(path, [*rows, ("East", "Clerk", "Cy", 4)])
    assert "The table has 'Clerk'" in cli("hand-count", "audit", path).err
    assert cli("hand-count", "audit", path, "--contest", "Bond").code == 0


def test_a_county_that_is_in_neither_the_results_nor_the_count_is_not_blank():
    result = enter(polled({"Ada": 430, "Bo": 470}), {"Ada": 432, "Bo": 468}, cards=1000)
    assert result.outcome == "open"


def test_a_count_that_overturns_the_outcome_is_in_doubt_until_it_is_entered_again():
    audit, counts = polled({"A": 700, "B": 502, "C": 486}, seats=2), {"A": 700, "B": 502, "C": 517}
    assert "overturns the reported outcome" in enter(audit, counts, cards=1000).doubts[0]
    assert not enter(audit, counts, cards=1000, reason="Checked").doubts


def test_a_repeated_call_lifts_no_other_contests_doubt(tmp_path, cli):
    town(tmp_path, *BOTH)
    bond = [["Bond", "Yes", 70], ["Bond", "No", 130]]
    for ada, reason in ((518, []), (517, ["--reason", "Box 7"]), (517, ["--reason", "Box 7"])):
        mayor = [["Mayor", "Ada", ada], ["Mayor", "Bo", 451]]
        table = write_rows(tmp_path / "c.csv", [["contest", "choice", "votes"], *mayor, *bond])
        cli("hand-count", "audit", table, *reason)
        assert Audit.open("audit").result().checks["Bond"].doubts


@pytest.mark.parametrize(
    ("lines", "said"),
    [(["Undervotes"] * 2, "stands in row"), (["Write-in Totals", "Write-in"], "may include")],
)
def test_no_line_is_counted_twice(tmp_path, lines, said):
    rows = [["Mayor", it, n] for it, n in [("Ada", 400), ("Bo", 410), *((it, 20) for it in lines)]]
    table = write_rows(tmp_path / "c.csv", [["contest", "choice", "votes"], *rows])
    with pytest.raises(InputError, match=said):
        town(tmp_path).record_hand_count("Mayor", table)
