"""A claim on a lift, from the plan to the report."""

import json
import math
import re

import pytest

from audit_flows import Audit, AuditPlan, AuditResult, Check, InputError, estimate_items
from audit_flows.kinds.table import checks_of
from tests.support.rollouts import controlled

pytestmark = pytest.mark.usefixtures("store")


def spent(item):
    return (4 + int(item.id) % 3) * (1.5 if item.arm == "treated" else 1)


def recorded(plan, items, value=spent):
    audit = Audit.start(plan)
    return audit, audit.record({it.id: value(it) for it in audit.draw(items)})


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"control_share": None}, "needs a control group"),
        ({"claim": "lift", "width": 0.1, "control_share": None}, "needs a control group"),
        ({"claim": "lift"}, "no way to end"),
        ({"claim": "lift > 5"}, r"change of 500%\. Did you mean 5%"),
        ({"claim": "lift > -5"}, "Did you mean -5%"),
        ({"claim": "lift > 1.05"}, "1.05 times the controls' mean is a lift of 5%"),
        ({"claim": "lift < -100%"}, "between -100% and"),
        ({"claim": "lift > 400%", "bounds": (1, 5)}, "between -80% and 400%"),
        ({"claim": "lift", "width": 5}, "Did you mean 5%"),
        ({"bounds": (-1, 5)}, "may be negative"),
        ({"method": "normal"}, "give 0 as the lower bound"),
        ({"bounds": (0, None)}, "both bounds"),
        ({"expected": 0.1}, "Leave expected out"),
        ({"categories": ["A", "B"]}, "one outcome"),
        ({"weight_column": "size"}, "cannot go with a weight_column"),
        ({"claim": "effect > 5%", "bounds": (0, 100)}, "claim a lift, as in lift > 5%"),
    ],
)
def test_what_makes_no_sense_is_refused(fields, reason):
    with pytest.raises(InputError, match=reason):
        Audit.start(controlled(**{"claim": "lift > 5%"} | fields))


def test_a_result_is_in_percent_beside_each_arms_mean():
    _, result = recorded(controlled(claim="lift > 5%", bounds=(0, 10)), 120)
    treated, control = (result.arms[it].mean for it in ("treated", "control"))
    assert (result.outcome, result.figure, result.limits) == ("confirmed", "the lift", [])
    assert result.estimate == pytest.approx(treated / control - 1)
    assert result.enrolled_effect.estimate == pytest.approx(treated - control)
    assert result.lower < 0.5 < result.upper
    [figures] = re.findall(r"the lift is (\S+)% to (\S+)% \(estimate (\S+)%\)", str(result))
    expected = [100 * it for it in (result.lower, result.upper, result.estimate)]
    assert list(map(float, figures)) == pytest.approx(expected, abs=0.11)
    assert re.search(r"is 7\.\d+ among the treated and [45]\.\d+ among the controls", str(result))


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [("lift < 10%", "refuted"), ("10% < lift < 120%", "confirmed"), ("-9% < lift < 9%", "refuted")],
)
def test_other_claims(claim, outcome):
    assert recorded(controlled(claim=claim, bounds=(0, 10)), 150)[1].outcome == outcome


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "words"),
    [({"width": "60%"}, "to a width of 60%"), ({"sample_size": 100}, "from a sample of 100")],
)
def test_a_lift_alone_is_estimated(fields, words):
    _, result = recorded(controlled(claim="lift", bounds=(0, 10), **fields), 100)
    assert (result.outcome, result.claim) == ("estimated", None)
    assert result.lower < 0.5 < result.upper < result.lower + 0.6
    assert f"Estimated {words}" in str(result)


@pytest.mark.slow
def test_controls_that_are_all_zero_give_an_unlimited_interval(cli, tmp_path):
    audit, result = recorded(controlled(claim="lift > 5%"), 60, lambda it: it.arm == "treated")
    assert (result.outcome, result.estimate, result.p_value) == ("open", None, 1)
    assert (result.lower, result.upper) == (-1, math.inf)
    assert "the lift is unknown" in str(result)
    assert "No control has had an outcome above zero" in str(result)
    assert json.loads(result.model_dump_json())["upper"] is None
    assert str(AuditResult.model_validate_json(result.model_dump_json())) == str(result)
    cli("report", "audit", "--out", tmp_path / "report.html")
    assert not re.search(r"\b(inf|nan)%", (tmp_path / "report.html").read_text())
    cli("export", "audit", "--out", tmp_path / "audit.jsonl")
    assert cli("verify", tmp_path / "audit.jsonl", "--json").json["verified"]

    later = audit.record({it.id: 1 for it in audit.draw(8)})
    assert later.outcome == "confirmed"
    assert "No control" not in str(later)


def test_checks_on_the_effect_and_the_lift_may_share_a_value():
    claims = {"more": "effect > 0", "percent": "lift > 0"}
    checks = [Check(name=k, value="spent", claim=it, bounds=(0, 10)) for k, it in claims.items()]
    _, result = recorded(controlled(checks=checks), 80, lambda it: {"spent": spent(it)})
    more, percent = result.checks.values()
    assert result.outcome == "confirmed"
    assert (more.decided_at, more.p_value) == (percent.decided_at, percent.p_value)
    assert more.enrolled_effect == percent.enrolled_effect


@pytest.mark.parametrize("claim", ["effect > 0", "lift > 0"])
def test_no_item_can_be_left_out(claim):
    [kind] = checks_of(controlled(claim=claim))
    assert "treatment may change which items apply" in kind.why_every_item_applies()


@pytest.mark.slow
def test_an_estimate_takes_its_effect_for_the_lift():
    lift = controlled(5000, claim="lift > 0")
    effect = AuditPlan(**lift.model_dump(exclude_unset=True) | {"claim": "effect > 0"})
    found = estimate_items(lift, effect=0.5, mean=0.4, runs=20)
    assert found.median == estimate_items(effect, effect=0.2, mean=0.4, runs=20).median
    assert found.basis.startswith("a lift of 50%, which is an effect of 0.2")
    with pytest.raises(InputError, match="Suppose a `mean` above zero"):
        estimate_items(lift, effect=0.5)
    with pytest.raises(InputError, match="A lift of 500% on a mean of"):
        estimate_items(lift, effect=5, mean=0.4)
