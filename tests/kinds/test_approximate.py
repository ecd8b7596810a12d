"""Audits by the normal method: what they refuse, what they withhold, and what they are called."""

import html
import json

import numpy as np
import pytest
from matplotlib.text import Text

from audit_flows import MISSING, AuditPlan, AuditResult, Check, InputError, estimate_items
from audit_flows.kinds.effect.segment import with_arms
from audit_flows.kinds.table import words_of
from tests.support.audits import feed, planned, started
from tests.support.monitors import monitor_for, result_for

X = [float(n * 7 % 11) for n in range(300)]  # 0 to 10, with a mean of 5
NORMAL = {"method": "normal"}


def found(values, claim="mean > 3", size=10_000, **fields):
    return result_for(size, values, claim=claim, **NORMAL, **fields)


@pytest.mark.parametrize("bounds", [None, (None, None), (0, None), (None, 10), (-1e9, 1e9)])
def test_any_bounds_do_for_any_claim(bounds):
    claims = ["mean > 3", "mean < 7", "3 < mean < 7", "total > 70000", None]
    each = [found(X[:120], it, bounds=bounds, width=None if it else 3) for it in claims]
    assert [it.outcome for it in each] == [*["confirmed"] * 3, "refuted", "estimated"]
    for result in each:
        assert (result.approximate, result.e_value, result.withheld) == (True, None, None)
        assert "with approximate 95%" in str(result)
        assert "at most a 5%" not in str(result)


@pytest.mark.parametrize(
    ("values", "why", "words"),
    [
        (X[:59], "few", "so few"),
        ([5.0] * 300, "equal", "all equal"),
        ([900.0, *X], "skewed", "too few for their skew"),
        ([None, *X], "missing", "could be anything"),
    ],
)
def test_a_verdict_is_withheld_and_the_result_says_why(values, why, words):
    result = found(values)
    assert (result.outcome, result.withheld, result.p_value) == ("open", why, 1)
    assert (result.lower, result.upper, result.limits) == (-np.inf, np.inf, [])
    assert words in str(result)
    text = json.dumps(result.model_dump(mode="json"), allow_nan=False)
    assert AuditResult.model_validate_json(text) == result


def test_a_missing_value_counts_at_a_bound_and_stops_the_side_that_has_none():
    gap, worst = (found([first, *X], bounds=(0, None)) for first in (None, 0.0))
    assert (gap.outcome, gap.p_value, gap.lower) == ("confirmed", worst.p_value, worst.lower)
    assert gap.upper == np.inf
    assert found([None, *X], "mean < 7", bounds=(0, None)).withheld == "missing"
    assert found([None, *X], size=301).outcome == "inconclusive"
    before, after = found(X[:100], "mean > 4.5"), found([*X[:100], None, *X], "mean > 4.5")
    assert (after.p_value, after.lower) == (before.p_value, before.lower)


@pytest.mark.parametrize(("lost", "confirmed"), [(0, True), (1, False)])
def test_with_only_a_floor_a_missing_control_could_undo_any_benefit(lost, confirmed):
    coins = np.arange(300) % 2 == 0
    outcomes = np.where(np.arange(300) == lost, np.nan, X + 5 * coins)
    monitor = monitor_for(1000, claim="effect > 0", control_share=0.5, bounds=(0, None), **NORMAL)
    assert bool(monitor.decide(with_arms(outcomes[None], coins, None))) == confirmed


def test_an_arm_that_has_not_varied_may_hide_rare_values():
    coins = np.arange(300) % 2 == 0
    monitor = monitor_for(1000, claim="effect > 0", control_share=0.5, **NORMAL)
    monitor.advance(with_arms((X * coins)[None], coins, None))
    assert (monitor.verdict, monitor.withheld["lower"]) == (None, "equal")


def test_a_full_count_is_exact_and_overrules_it():
    result = found([*X[:99], -1000.0], size=100)
    assert (result.outcome, result.certain, result.exact) == ("refuted", True, True)
    assert words_of(result).outcome() == "refuted"
    assert "overruled" in str(result)


def test_an_extreme_value_after_the_verdict_is_told():
    assert "too small for its skew" in str(found([*X, 900.0]))


@pytest.mark.slow
def test_it_is_called_approximate_wherever_it_is_shown(store, cli, tmp_path):
    result = feed(started(claim="mean > 3", **NORMAL), X[:80])
    words, report, export = words_of(result), tmp_path / "r.html", tmp_path / "e.jsonl"
    assert "with an approximate 5% risk" in str(result)
    shown = [words.progress(), words.risk(), result.question["Risk"], cli("list").out]
    shown += [words.overview()[it] for it in ("Outcome", "Interval")]
    assert all("approximate" in it for it in shown)
    assert json.loads(cli("status", "audit", "--json").out)["approximate"] is True
    cli("report", "audit", "--out", report)
    page = html.unescape(report.read_text())
    assert '"outcome">Confirmed (approximate)' in page
    assert "at most a 5%" not in page
    cli("export", "audit", "--out", export)
    assert '"approximate":true' in export.read_text()
    assert "approximate 5% risk" in cli("verify", export).out.splitlines()[0]
    assert json.loads(cli("verify", export, "--json").out)["result"]["approximate"] is True
    export.write_text(export.read_text().replace('"approximate":true,', ""))
    assert "approximate was added or dropped" in cli("verify", export).err.replace("'", "")


@pytest.mark.slow
def test_a_missing_value_that_is_found_lets_the_verdict_through(store, cli, tmp_path):
    audit, export = started(claim="mean > 3", **NORMAL), tmp_path / "e.jsonl"
    assert feed(audit, [MISSING, *X[1:80]]).withheld == "missing"
    assert audit.correct(audit.history()[0]["id"], X[0], reason="found").outcome == "confirmed"
    cli("export", "audit", "--out", export)
    assert "from open to approximately confirmed" in cli("verify", export).out


@pytest.mark.slow
@pytest.mark.parametrize("as_check", [False, True])
def test_a_chart_says_so_beside_the_outcome(as_check, store):
    fields = {"claim": "mean > 3"} | NORMAL
    audit = started(
        **{"claim": None, "checks": [Check(name="x", **fields)]} if as_check else fields
    )
    feed(audit, [{"x": x} if as_check else x for x in X[:80]])
    texts = [it.get_text() for it in audit.plot().findobj(Text)]
    assert any("confirmed (approximate)" in it for it in texts)


def test_one_approximate_check_makes_the_audit_so(store):
    checks = [
        Check(name="rough", value="x", claim="mean > 3", **NORMAL),
        Check(name="sure", value="x", claim="mean > 3", bounds=(0, 10)),
    ]
    audit = started(claim=None, checks=checks)
    result = audit.record({it.id: {"x": x} for it, x in zip(audit.draw(80), X, strict=False)})
    assert (result.approximate, result.e_value) == (True, None)
    assert str(result).endswith("is approximately 5%.")
    rows = {row[0]: row[1] for row in words_of(result).table()[1:]}
    assert rows == {"rough": "confirmed (approximate)", "sure": "confirmed"}


def test_an_estimate_with_one_open_end_needs_the_controls_mean(store):
    plan = planned(claim="effect > 0", control_share=0.5, bounds=(0, None), **NORMAL)
    with pytest.raises(InputError, match="controls' `mean`"):
        estimate_items(plan, effect=2, sd=3, runs=2)
    assert 60 <= estimate_items(plan, effect=2, sd=3, mean=20, runs=3).median < 300


def test_it_is_never_chosen_for_the_user():
    assert monitor_for(99, claim="mean > 3", bounds=(0, 9), tuned_for=50).method.name == "bernstein"
    with pytest.raises(InputError, match="or the approximate method normal"):
        AuditPlan(name="a", population="p", claim="effect > 0", control_share=0.5, bounds=(0, None))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"contests": ["Mayor"], "claim": None}, "leave method out"),
        ({"claim": "winner", "categories": ["A", "B"]}, "cannot take categories"),
        ({"claim": "median > 1"}, "needs no approximate method"),
        ({"claim": "overstatement < 3%", "book_column": "book"}, "cannot take weights"),
        ({"weight_column": "size"}, "cannot take weights"),
        ({"prediction_column": "guess"}, "cannot take predictions"),
        ({"claim": "effect > 5%", "control_share": 0.5}, "not a change in percent"),
        ({"expected": 4}, "takes no expected"),
        ({"claim": "mean > 1e200"}, "beyond"),
    ],
)
def test_refusals(fields, message, store):
    with pytest.raises(InputError, match=message):
        started(**{"claim": "mean > 3"} | NORMAL | fields)


def test_a_value_must_be_a_number(store):
    audit = started(claim="mean > 3", **NORMAL)
    assert feed(audit, [-1e6, 2.5, MISSING]).observed == 3
    with pytest.raises(InputError, match="'yes' is not a number"):
        feed(audit, ["yes"])
