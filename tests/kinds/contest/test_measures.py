"""Only a measure's yes needs the required majority."""

import math

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, Contest, register_population
from audit_flows.kinds.contest.measures import yes_by_difference
from tests.support.audits import finish
from tests.support.contests import started_in_edition
from tests.support.elections import write_records
from tests.support.invoices import wanted_cells


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("Bonds Yes", "Bonds No"),
        ("BONDS\N{EM DASH}YES", "Bonds - no"),
        ("Levy_Yes", "Levy_No"),
        ("Prop. No. 5: Yes", "Prop. No. 5: No"),
        ("Bonds Yes / Bonos Sí", "Bonds No / Bonos No"),
        ("Approved", "Rejected"),
        ("In favor of the tax", "Opposed to the tax"),
        ("Approved", "Not approved"),
        ("SI", "NO"),
        ("YES/FOR", "NO/AGAINST"),
        ("Yes, build it", "No, keep the park"),
    ],
)
def test_a_measure_is_known_however_its_choices_are_worded(yes, no):
    assert yes_by_difference([yes, no]) == yes_by_difference([no, yes]) == yes


@pytest.mark.parametrize(
    "choices",
    [
        ["Ada", "Bo"],
        ["Citizens for Parks", "Party of No Labels"],
        ["Si Nguyen", "Ana No"],
        ["Kim Si", "Kim No"],
        ["For Our Future", "No Labels"],
        ["Confidence", "No confidence"],
        ["Objection", "No objection"],
        ["Retain", "Do not retain"],
        ["Ada Yes", "Bo No"],
        ["Yes", "No", "Ada"],
    ],
)
def test_choices_that_are_not_plainly_a_yes_and_a_no_are_a_race(choices):
    assert yes_by_difference(choices) is None


def plan_for(tmp_path, yes, no):
    cards = [{"Bond": yes}] * 184 + [{"Bond": no}] * 216
    register_population("p", CastVoteRecords(write_records(tmp_path / "p.csv", cards)))
    return AuditPlan(name="a", population="p", seed="1", contests=[Contest("Bond", majority=0.55)])


def test_a_measure_that_failed_need_not_show_that_its_no_fell_short_too(store, tmp_path):
    result = finish(Audit.start(plan_for(tmp_path, "Bonds Yes", "Bonds No")), wanted_cells)
    assert result.checks["Bond"].contest.reported_outcome == '"Bonds Yes" has under 55%'
    assert 'only "Bonds Yes" needs the majority' in str(result.checks["Bond"])
    # It passed if 37 of the 400 cards hide a yes.
    fewest = next(n for n in range(400) if math.comb(363, n) / math.comb(400, n) <= 0.05)
    assert result.outcome == "confirmed"
    assert result.decided_at == pytest.approx(fewest, rel=0.15)


def test_a_motion_of_no_confidence_is_itself_tested(store, tmp_path):
    cards = [{"M": "No confidence"}] * 14 + [{"M": "Confidence"}] * 6
    register_population("p", CastVoteRecords(write_records(tmp_path / "p.csv", cards)))
    audit = Audit.start(
        AuditPlan(name="a", population="p", contests=[Contest("M", majority="2/3")])
    )
    papers = ["No confidence"] * 12 + ["Confidence"] * 8
    result = audit.record({it.id: {"M": papers[int(it.id[2:]) - 1]} for it in audit.draw(20)})
    assert result.checks["M"].contest.reported_outcome == '"No confidence" has over 2/3'
    assert result.outcome == "refuted"


def test_an_earlier_editions_audit_keeps_its_assertions(store, tmp_path, cli):
    audit = started_in_edition(plan_for(tmp_path, "Bonds Yes", "Bonds No"), 2)
    result = audit.record({card.id: wanted_cells(card) for card in audit.draw(40)})
    assert result.checks["Bond"].contest.reported_outcome == "every choice has under 55%"
    cli("export", "a", "--out", tmp_path / "a.jsonl")
    assert "Still open" in cli("verify", tmp_path / "a.jsonl").out


def test_two_choices_that_are_taken_for_a_race_can_be_renamed(store, tmp_path):
    plan = plan_for(tmp_path, "Ja", "Nein")
    assert 'renamed "Yes" and "No"' in str(Audit.start(plan).result().checks["Bond"])
    register_population(
        "q", CastVoteRecords(tmp_path / "p.csv", rename={"Ja": "Yes", "Nein": "No"})
    )
    again = Audit.start(plan.model_copy(update={"name": "b", "population": "q"})).result()
    assert again.checks["Bond"].contest.reported_outcome == '"Yes" has under 55%'
    assert not again.checks["Bond"].notes


@pytest.mark.slow
def test_the_public_bond(store, shared):
    register_population("p", CastVoteRecords(shared / "faults/elections/bond.csv"))
    plan = AuditPlan(name="a", population="p", seed="1", contests=[Contest("Bond", majority=0.55)])
    result = finish(Audit.start(plan), wanted_cells)
    assert (result.outcome, result.decided_at) == ("confirmed", pytest.approx(30, abs=5))
