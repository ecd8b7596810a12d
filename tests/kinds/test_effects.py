"""A rollout with a control group, by hand."""

import csv
from pathlib import Path

import numpy as np
import pytest

from audit_flows import (
    MISSING,
    NOT_READY,
    Audit,
    AuditPlan,
    Check,
    InputError,
    estimate_items,
    register_population,
)
from audit_flows.audit import treatments
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning
from tests.support.audits import finish, rivest_order, sql
from tests.support.rollouts import GUARDED, coin, controlled, helps

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def verified(cli, tmp_path, store):
    """Its export verifies, and its cache is what a replay gives."""

    def check(audit):
        cli("export", "audit", "--out", tmp_path / "audit.jsonl")
        assert cli("verify", tmp_path / "audit.jsonl", "--json").json["verified"]
        cached = audit.result()
        sql(store, "UPDATE audit_flows_audits SET cache = NULL")
        assert audit.result() == cached

    return check


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        *(({"control_share": it}, "between 0 and 1") for it in (0, 1, -0.2, 1.5, 50)),
        ({"control_share": None}, "needs a control group"),
        ({"weight_column": "size"}, "cannot go with a weight_column"),
        ({"claim": "mean > 0.5"}, "mix of treated and untreated"),
        ({"claim": "effect > 2"}, "can only be -1 to 1"),
        ({"bounds": (0, None)}, "both bounds"),
        ({"categories": ["A", "B"]}, "one outcome"),
        ({"method": "ppr"}, "Only betting"),
        ({"claim": None, "checks": [{"name": "a", "claim": "median > 3"}]}, "mix of treated"),
        ({"claim": None, "checks": GUARDED, "control_share": None}, "needs a control group"),
        ({"claim": None, "contests": ["Mayor"]}, "leave control_share out"),
    ],
)
def test_what_makes_no_sense_is_refused(fields, reason):
    with pytest.raises(InputError, match=reason):
        AuditPlan(
            name="a", population="p", **{"claim": "effect > 0", "control_share": 0.5} | fields
        )


@pytest.mark.filterwarnings("error::audit_flows.errors.AuditWarning")
def test_a_second_rollout_with_the_same_seed_is_warned_of_once():
    Audit.start(controlled(name="no-controls", control_share=None, claim="mean > 0.5"))
    later = [
        Audit.start(controlled(name=name, seed=None, seed_later=True)) for name in ("one", "two")
    ]
    later[0].set_seed("1")
    with pytest.warns(AuditWarning, match="'two' and 'one' have the same seed"):
        later[1].set_seed("1")
    with pytest.warns(AuditWarning, match="'three' and 'one' have the same seed"):
        Audit.start(controlled(name="three", seed=" 1"))
    later[1].set_seed("1")
    Audit.start(controlled(name="three"))
    Audit.start(controlled(name="four", seed="2"))


@pytest.mark.parametrize("share", [0.5, 0.2])
def test_arms_follow_the_documented_hash_and_the_result_describes_them(share, verified):
    audit = Audit.start(controlled(control_share=share, bounds=(0, 10), claim="effect > 1"))
    items = audit.draw(7) + audit.draw(143)
    assert [it.arm for it in items] == [coin("1", int(it.id) + 1, share) for it in items]
    assert [(it.arm, it.drawn_at) for it in audit.pending()] == [
        (it.arm, it.drawn_at) for it in items
    ]
    values = {it.id: int(it.id) % 5 + 5 * (it.arm == "treated") for it in items[1:]}
    result = audit.record(values | {items[0].id: MISSING})
    for name, arm in result.arms.items():
        own = [values[it.id] for it in items[1:] if it.arm == name]
        assert (arm.count - arm.missing, arm.missing) == (len(own), items[0].arm == name)
        assert arm.mean == pytest.approx(np.mean(own))
    assert result.estimate == pytest.approx(
        result.arms["treated"].mean - result.arms["control"].mean
    )
    assert 1 < result.lower < 5 < result.upper
    assert result.enrolled_effect.lower < 5 < result.enrolled_effect.upper
    assert (result.outcome, result.e_value) == ("confirmed", None)
    assert result.treated == result.arms["treated"].count
    assert "the effect is" in str(result)
    assert [row["arm"] for row in audit.history()] == [it.arm for it in items]
    verified(audit)


@pytest.mark.filterwarnings("ignore:The rollouts .* have the same seed")
def test_a_missing_outcome_counts_at_its_worst_for_its_arm():
    def limits(name, lost):
        audit = Audit.start(controlled(name=name))
        items = audit.draw(100)
        audit.record({it.id: lost(it) if it.draw % 10 == 0 else helps(it) for it in items})
        return audit.result().lower

    worst = limits("worst", lambda item: item.arm == "control")
    missing, best = limits("missing", lambda _: MISSING), limits("best", helps)
    assert missing == worst < best - 0.1


def test_no_effect_ends_inconclusive_and_a_width_is_reached():
    result = finish(Audit.start(controlled(60)), lambda item: int(item.id) % 2)
    assert (result.outcome, result.exact) == ("inconclusive", False)
    assert "only one of its two outcomes" in str(result)
    wide = Audit.start(controlled(name="wide", width=0.5, seed="wide"))
    assert finish(wide, helps).outcome == "estimated"
    assert "no effect" in [line.get_label() for line in wide.plot().axes[0].lines]


def test_a_refuted_guardrail_stops_all_and_is_named(verified):
    audit = Audit.start(controlled(checks=GUARDED))
    while items := audit.draw(10):
        values = {"helped": lambda it: int(it.id) % 2, "hurt": helps}
        result = audit.record({it.id: {k: values[k](it) for k in it.wanted} for it in items})
    assert (result.outcome, result.guardrails) == ("refuted", ["hurt"])
    assert result.checks["helped"].outcome == "open"
    assert result.decided_at == result.checks["hurt"].decided_at > result.drawn - 10
    assert "refuted check 'hurt'" in str(result)
    assert audit.draw(5, past_verdict=True) == []
    with pytest.raises(InputError, match="only after a confirmed verdict"):
        audit.finish()
    verified(audit)


@pytest.mark.parametrize("fields", [{"budget": 70}, {"checks": GUARDED[:1]}])
def test_finishing_treats_everyone_left_once_and_closes_the_evidence(fields, verified):
    def given(value):
        return {"helped": value} if "checks" in fields else value

    audit = Audit.start(controlled(120, **fields))
    items = audit.draw(70)
    with pytest.raises(InputError, match="is open"):
        audit.finish()
    lost = next(it for it in reversed(items[:60]) if it.arm == "control")
    audit.record({it.id: given(MISSING if it is lost else helps(it)) for it in items[:60]})
    before = audit.result()
    rest = audit.finish(50) + audit.finish()
    assert audit.finish() == []
    first = [it.id for it in items if it.arm == "treated"]
    assert sorted(map(int, first + [it.id for it in rest])) == list(range(120))
    assert {it.arm for it in rest} == {"treated"}

    after = audit.record({it.id: given(True) for it in items[60:] + rest[-3:]})
    kept = {"outcome", "observed", "lower", "upper", "p_value", "arms", "missing"}
    for old, new in zip(*([it, *it.checks.values()] for it in (before, after)), strict=True):
        assert old.model_dump(include=kept) == new.model_dump(include=kept)
    assert (after.treated, after.pending, after.finishing) == (120, 0, True)
    assert audit.pending() == audit.draw(5, past_verdict=True) == []
    with pytest.raises(InputError, match="cannot count"):
        audit.correct(lost.id, given(False), reason="found")
    audit.correct(items[0].id, MISSING, reason="a slip")
    assert audit.correct(items[0].id, given(helps(items[0])), reason="undone").arms == before.arms
    verified(audit)


@pytest.mark.slow
def test_a_correction_that_undoes_the_verdict_stops_the_finishing(verified):
    audit = Audit.start(controlled())
    result = finish(audit, helps, batch=1)
    audit.finish(5)
    last = audit.history()[-1]
    undone = audit.correct(last["id"], not last["value"], reason="misread")
    assert (undone.outcome, undone.observed) == ("inconclusive", result.observed)
    assert "Finishing has stopped" in str(undone)
    with pytest.raises(InputError, match="is inconclusive"):
        audit.finish()
    verified(audit)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The rollouts .* have the same seed")
def test_groups_keep_their_arms_at_any_batch_size_and_finish_within_the_subset():
    rows = [{"id": n, "region": "NSW"[n % 3], "last": n % 2 or None} for n in range(300)]
    register_population("regions", rows)

    def ended(name, batch):
        fields = {"by": "region", "where": {"region": ["N", "S"]}, "prediction_column": "last"}
        audit = Audit.start(controlled(name=name, population="regions", **fields))
        return audit, [it.decided_at for it in finish(audit, helps, batch).checks.values()]

    (audit, slowly), (_, quickly) = ended("slowly", 1), ended("quickly", 40)
    assert slowly == quickly
    assert {it["region"] for it in audit.finish()} == {"N", "S"}
    assert audit.result().treated == 200


def test_finishing_reaches_those_who_went_missing_before_their_turn(verified):
    audit = Audit.start(
        controlled(150, checks=[GUARDED[0], Check(name="b", claim="effect > -0.5")])
    )
    stored = StoredAudit.open("audit")
    lost, partly = [it for it in stored.draw(8) if it.arm == "treated"][:2]
    audit.record({lost.id: MISSING, partly.id: {"helped": MISSING, "b": NOT_READY}})
    with stored.writing() as transaction:
        assert treatments.hand_out(transaction, [lost, partly], None) == [partly]
        treatments.hand_out(transaction, audit.pending(), None)
    finish(audit, lambda item: dict.fromkeys(item.wanted, helps(item)))
    assert lost.id in [it.id for it in audit.finish()]
    assert audit.result().treated == 150
    verified(audit)


def test_finishing_too_soon_does_not_spoil_a_later_seed():
    audit = Audit.start(controlled(seed=None, seed_later=True))
    with pytest.raises(InputError, match="waits for its seed"):
        audit.finish()
    audit.set_seed("7")
    assert [int(it.id) + 1 for it in audit.draw(4)] == rivest_order("7", 400, 4)


def test_no_list_is_printed_again_after_a_guardrail(cli, tmp_path):
    audit = Audit.start(controlled(checks=GUARDED))
    first, _ = audit.draw(70), audit.draw(20)
    audit.record({it.id: {"helped": it.draw % 2, "hurt": it.arm == "treated"} for it in first})
    said = cli("draw", "audit", "--pending", "--out", tmp_path / "wave.csv").out
    assert "refuted check 'hurt'" in said
    assert not list(tmp_path.glob("*.treat-*"))


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_worksheets_keep_whom_to_treat_apart_from_the_outcomes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    register_population("pupils", range(100))
    plan = "--population", "pupils", "--claim", "effect > 0", "--control-share", "50%"
    assert "Next: `audit-flows draw`" in cli("start", "audit", *plan, "--seed", "1").out
    said = cli("draw", "audit", "-n", "60", "--out", "wave.csv").out
    [listed] = Path().glob("wave.treat-*.csv")
    assert listed.name in said
    sheet, treated = rows_of("wave.csv"), [row["item to treat"] for row in rows_of(listed)]
    assert treated == [row["id"] for row in sheet if coin("1", int(row["id"]) + 1) == "treated"]
    assert len(sheet) == 60
    assert not any(word in Path("wave.csv").read_text() for word in ("treat", "control", "arm"))

    listed.unlink()
    cli("draw", "audit", "--out", "wave.csv")
    assert not listed.exists()  # a second list could have them treated twice
    cli("draw", "audit", "--pending", "--out", "wave.csv")
    assert [row["item to treat"] for row in rows_of(listed)] == treated

    lines = [f"{row['id']},{row['id'] in treated},{row['check']}" for row in sheet]
    Path("wave.csv").write_text("\n".join(["id,value,check", *lines]))
    assert "Effect among these" in cli("record", "audit", "wave.csv").out
    cli("finish", "audit", "--out", "rest.csv")
    rest = [row["item to treat"] for row in rows_of("rest.csv")]
    assert sorted(map(int, treated + rest)) == list(range(100))
    cli("finish", "audit", "--out", "again.csv", "--reprint")
    assert rows_of("again.csv") == rows_of("rest.csv")
    cli("report", "audit", "--out", "report.html")
    assert "<th>Arm</th>" in Path("report.html").read_text()


def test_a_baseline_of_scores_shows_up_forgotten_bounds(cli):
    register_population("pupils", [{"last": 300 + n} for n in range(50)])
    plan = "--population", "pupils", "--claim", "effect > 0", "--control-share", "0.5"
    plan += "--prediction-column", "last"
    assert "no bounds, so values are yes/no" in cli("start", "forgot", *plan).out
    assert "no bounds" not in cli("start", "narrow", *plan, "--bounds", "0", "320").out


def test_an_estimate_from_an_effect_and_a_spread_is_near_the_textbook_figure(cli):
    """A bettor who knows the effect needs 2 log(1 / alpha) (2 sd / effect)^2 items."""
    plan = controlled(20_000, bounds=(0, 100))
    found = estimate_items(plan, effect=5, sd=15, runs=40)
    assert 0.7 < found.median / (2 * np.log(20) * 6**2) < 1.6
    assert "an effect of 5" in str(found)
    for supposed, reason in [({}, "an `effect`"), ({"effect": 60, "mean": 50}, "outside 0 to 100")]:
        with pytest.raises(InputError, match=reason):
            estimate_items(plan, **supposed)

    audit = Audit.start(controlled(checks=[Check(name="helped", claim="effect > 0.6")]))
    audit.record({it.id: {"helped": helps(it)} for it in audit.draw(20)})
    assert "each arm goes on" in cli("estimate", "audit", "--runs", "5").out
    assert "effect of 0.9" in cli("estimate", "audit", "--effect", "helped=0.9", "--runs", "5").out
