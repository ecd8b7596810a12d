"""Several questions of one sample."""

import pytest

from audit_flows import (
    MISSING,
    NOT_READY,
    Audit,
    AuditError,
    AuditPlan,
    Check,
    Manifest,
    estimate_items,
    register_population,
)
from tests.support.audits import finish, rivest_order
from tests.support.invoices import CHECKS, figures, invoices_audit, invoices_plan, wanted_cells

SIGNED, PROMPT, KIND = CHECKS
TWO = [Check(name="a", claim="mean > 0.5"), Check(name="b", claim="mean > 0.5")]


def alone(check, **fields):
    own = check.model_dump(exclude={"name", "value"}, exclude_defaults=True)
    audit = invoices_audit(check.name, **own | fields)
    return finish(audit, lambda item: item[check.value or check.name], batch=50)


@pytest.mark.slow
@pytest.mark.parametrize("batch", [1, 7, 200])
def test_each_check_ends_as_a_lone_audit_would(store, batch):
    result = finish(invoices_audit(checks=CHECKS), wanted_cells, batch)
    lone = {check.name: figures(alone(check)) for check in CHECKS}
    assert {name: figures(it) for name, it in result.checks.items()} == lone
    assert figures(result) == ("confirmed", max(at for _, at in lone.values()))


@pytest.mark.slow
def test_an_item_is_asked_only_for_what_is_still_needed(store):
    audit, asked = invoices_audit(checks=CHECKS), []
    result = finish(audit, lambda item: asked.append(item) or wanted_cells(item), batch=1)
    assert [item.id for item in asked] == [f"i{n - 1}" for n in rivest_order("1", 600, len(asked))]
    for check in CHECKS:
        wanting = sum((check.value or check.name) in item.wanted for item in asked)
        assert wanting == result.checks[check.name].decided_at
    assert len({item.wanted for item in asked}) == 3


def test_a_value_can_be_late_missing_or_corrected_for_one_check_alone(store):
    audit = invoices_audit(checks=TWO)
    first, second = (item.id for item in audit.draw(2))
    result = audit.record({first: {"a": 1, "b": NOT_READY}, second: {"a": MISSING, "b": 1}})
    a, b = result.checks.values()
    assert (a.observed, a.missing, b.observed, b.pending, result.pending) == (2, 1, 0, 1, 1)
    assert [(item.id, item.wanted) for item in Audit.open("audit").pending()] == [(first, ("b",))]
    audit.record({first: {"b": 0}})
    audit.correct(second, {"a": 0}, reason="found")
    values = [(row["check"], row["value"]) for row in audit.history()]
    assert values == [("a", 1), ("a", 0), ("b", 0), ("b", 1)]


@pytest.mark.slow
def test_a_correction_asks_again_for_values_that_a_verdict_had_spared(store):
    audit = invoices_audit(checks=[TWO[0], Check(name="b", width=0.01)])
    for _ in range(12):
        [item] = audit.draw(1)
        result = audit.record({item.id: dict.fromkeys(item.wanted, 1)})
    spared = 12 - result.checks["a"].decided_at
    result = audit.correct(audit.history("a")[0]["id"], {"a": 0}, reason="misread")
    assert result.checks["a"].outcome == "open"
    assert [item.wanted for item in audit.pending()] == [("a",)] * spared != []


def test_two_checks_can_read_one_value(store):
    tail = Check(name="tail", value="days", claim="quantile(0.9) < 1000")
    audit = invoices_audit(checks=[PROMPT, tail])
    assert audit.draw(1)[0].wanted == ("days",)
    assert figures(finish(audit, wanted_cells).checks["tail"]) == figures(alone(tail))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("a", "b", "budget", "outcome"),
    [
        ("mean > 0.5", "mean > 0.6", None, "confirmed"),
        ("mean < 0.5", "mean > 0.6", None, "refuted"),
        ("mean < 0.5", "mean > 0.999", 30, "refuted"),
        ("mean > 0.5", "mean > 0.999", 30, "budget_spent"),
        (0.5, 0.6, None, "estimated"),
        ("mean > 0.5", 0.6, None, "confirmed"),
    ],
)
def test_the_outcome_of_the_whole(store, a, b, budget, outcome):
    ends = {"a": a, "b": b}
    checks = [Check(name=k, **{"claim" if str(v) == v else "width": v}) for k, v in ends.items()]
    audit, seen = invoices_audit(checks=checks, budget=budget), []
    while items := audit.draw(1):
        seen.append(audit.record({items[0].id: dict.fromkeys(items[0].wanted, 1)}).outcome)
    assert seen == ["open"] * (len(seen) - 1) + [outcome]
    assert len(seen) == (budget or audit.result().decided_at)


def test_a_missing_item_can_leave_the_whole_inconclusive(store):
    audit = invoices_audit(rows=[{"id": n} for n in range(3)], checks=TWO)
    values = zip(audit.draw(3), (1, MISSING, 0), strict=True)
    assert audit.record({item.id: {"a": 1, "b": b} for item, b in values}).outcome == "inconclusive"


@pytest.mark.slow
def test_joint_shares_alpha_and_the_result_says_which_risk_applies(store):
    joint = finish(invoices_audit("joint", checks=CHECKS, joint=True, alpha=0.06), wanted_cells)
    for check in CHECKS:
        assert figures(joint.checks[check.name]) == figures(alone(check, alpha=0.02))
    assert "the risk that any is wrong is at most 6%" in str(joint)
    separate = finish(invoices_audit(checks=CHECKS), wanted_cells)
    assert "confirming them all when one is false is at most 5%" in str(separate)
    checks = [PROMPT, Check(name="signed", claim="mean < 0.2")]
    mixed = finish(invoices_audit("mixed", checks=checks), wanted_cells)
    assert "a given verdict is wrong is at most 5%, and that any is, 10%" in str(mixed)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"a": 1, "b": 1, "c": 1}, "no check reads a value named 'c'; use 'a', 'b'"),
        ({"a": 1}, "no value for 'b'"),
        ({"a": 1, "b": 7}, "value 'b'"),
        ({"a": 1, "b": None}, "value 'b'"),
        (True, "give a mapping"),
    ],
)
def test_bad_values_are_refused_whole(store, given, said):
    audit = invoices_audit(checks=TWO)
    first, second = audit.draw(2)
    with pytest.raises(AuditError, match=f"{second.id}.*{said}"):
        audit.record({first.id: {"a": 1, "b": 1}, second.id: given})
    assert len(audit.pending()) == 2


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"checks": [*TWO, {"name": "A", "width": 0.1}]}, "Two checks are named"),
        ({"checks": []}, "from 1 to 1,000"),
        ({"checks": [{"name": f"c{n}", "width": 0.1} for n in range(1001)]}, "from 1 to 1,000"),
        ({"checks": [*TWO, {"name": "c"}]}, "Check 3: The check has no way to end"),
        ({"checks": [{"name": "c", "width": 0.1, "alpha": 0.1}]}, "A check has no 'alpha'"),
        ({"checks": TWO, "claim": "mean > 0.1"}, "no claim of its own"),
        ({"checks": [KIND, {"name": "c", "value": "kind", "width": 0.1}]}, "differ on"),
        ({"claim": "mean > 0.5", "joint": True}, "among checks or groups"),
    ],
)
def test_bad_plans_are_refused(fields, said):
    with pytest.raises(AuditError, match=said):
        AuditPlan(name="a", population="p", **fields)


def test_the_estimate_is_of_the_slowest_check(store):
    checks = [Check(name="a", claim="mean > 0.5"), Check(name="b", claim="mean > 0.9")]
    found = estimate_items(invoices_plan(checks=checks), mean={"a": 1, "b": 1}, runs=5)
    result = finish(invoices_audit(checks=checks), lambda item: dict.fromkeys(item.wanted, 1))
    assert found.median == result.decided_at


@pytest.mark.slow
def test_an_absent_card_is_missing_even_for_a_check_that_reopens(store, tmp_path):
    (tmp_path / "m.csv").write_text("Batch,Cards\n1,180\n")
    register_population("cards", Manifest(tmp_path / "m.csv", total_cards=200))
    checks = [TWO[0], Check(name="b", claim="mean > 0.8")]
    audit = Audit.start(AuditPlan(name="a", population="cards", checks=checks, seed="1"))
    for n in (12, 48):
        audit.record({item.id: dict.fromkeys(item.wanted, 1) for item in audit.draw(n)})
    for row in audit.history("a")[:4]:
        audit.correct(row["id"], {"a": 0}, reason="misread")
    assert len(audit.pending()) == sum(n <= 180 for n in rivest_order("1", 200, 60)[12:]) < 48


def test_late_values_after_a_verdict_cannot_inflate_its_e_value(store):
    audit = invoices_audit(checks=TWO[:1])
    result = audit.record({item.id: {"a": 1} for item in audit.draw(30)[:20]})
    at_verdict = audit.history()[result.decided_at - 1]["e_value"]
    assert (result.checks["a"].observed, result.e_value) == (20, at_verdict)


def test_several_named_winners_each_have_their_own_risk(store):
    audit = invoices_audit(by="region", categories=["A", "B"], claim="winner")
    assert "and that any is, 15%" in str(finish(audit, lambda item: "A"))
