"""Comparing two models from only the items on which they differ."""

import json
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import MISSING, NOT_APPLICABLE, InputError, estimate_items
from audit_flows.errors import AuditWarning, VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.exports import lines_of, rechained, verified
from tests.support.models import (
    PETS,
    counted,
    frozen_check,
    planned,
    series_of,
    started,
    two_models,
)

pytestmark = pytest.mark.usefixtures("store")
B_OVER_A = {"claim": 'accuracy("b") > accuracy("a")', "categories": PETS}


def with_margin(margin, sign=">"):
    return B_OVER_A | {"claim": f'accuracy("b") {sign} accuracy("a") {margin}'}


def outcome(check, values):
    verdict = check.monitor().decide(values)
    return verdict and verdict.outcome


@pytest.mark.slow
@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.parametrize(
    ("counts", "margin"),
    [((3, 3, 14, 0), ""), ((3, 1, 16, 1), "+ 2/21"), ((2, 5, 6, 0), "- 3/13")],
)
@pytest.mark.parametrize(("sign", "wrong"), [(">", "confirmed"), (">=", "refuted")])
def test_at_a_tie_every_order_together_keeps_the_risk(counts, margin, lost, sign, wrong):
    rows = two_models(*counts)
    check = frozen_check(rows, alpha=0.4, **with_margin(margin, sign))
    for row in rows[counts[0] :][:lost] if sign == ">" else rows[:lost]:  # it would be evidence
        row["pet"] = None
    [scores] = series_of(check, rows, "pet")
    kinds, codes = np.unique(scores, return_inverse=True)
    found = [outcome(check, kinds[None, list(it)]) for it in set(permutations(codes.tolist()))]
    assert found.count(wrong) <= 0.4 * len(found)
    assert lost or None not in found


@pytest.mark.slow
def test_at_a_large_tie_with_a_margin_and_missing_labels_the_risk_holds():
    rows, rng = two_models(165, 135, 2700), np.random.default_rng(0)
    check = frozen_check(rows, alpha=0.2, **with_margin("+ 1%"))
    for row in rows[165:170]:
        row["pet"] = None
    scores = series_of(check, rows, "pet")
    found = [outcome(check, rng.permutation(scores, axis=1)) for _ in range(300)]
    assert 0 < found.count("confirmed") <= binom.ppf(0.999, 300, 0.2)  # the test is nearly tight


@pytest.mark.parametrize("agreed", [1, 2, 4, 12])
@pytest.mark.parametrize(("sign", "verdict"), [(">", "refuted"), (">=", "confirmed")])
def test_a_tie_is_exact_though_no_float_holds_the_score(agreed, sign, verdict):
    rows = two_models(4, 1, agreed)
    check = frozen_check(rows, **with_margin(f"+ 3/{5 + agreed}", sign))
    assert outcome(check, series_of(check, rows, "pet")) == verdict


def test_the_figure_is_over_all_the_items_and_only_differing_ones_are_drawn(tmp_path):
    audit = started(two_models(7, 4, 288, 1), **B_OVER_A)
    assert all(it["a"] != it["b"] and len(it.wanted) == 1 for it in audit.draw(300))
    result = audit.record({item.id: "cat" for item in audit.pending()})
    assert (result.drawn, result.estimate, result.exact) == (12, 0.01, True)
    assert dict(result.comparison) == {"items": 300, "right": {"b": 7, "a": 4}, "neither": 1}
    assert 'the gain in accuracy of "b" over "a" is exactly 0.01' in str(result)
    assert "over all 300 items" in str(result)
    assert "288 items on which the models agree" in result.question["Left out"]
    assert {"prediction[a]", "prediction[b]"} <= audit.history()[0].keys()
    verified("audit", tmp_path)


def test_an_item_that_does_not_apply_is_no_difference_and_a_missing_one_is_the_worst():
    audit = started(two_models(5, 0, 15), **B_OVER_A)
    first, *rest = audit.draw(5)
    result = audit.record({first.id: NOT_APPLICABLE} | {it.id: "cat" for it in rest})
    assert (result.lower, result.upper) == (4 / 20, 4 / 20)
    assert "count as no difference" in str(result)
    result = audit.correct(first.id, MISSING, reason="lost")
    assert (result.lower, result.upper) == pytest.approx((3 / 20, 5 / 20))


@pytest.mark.parametrize(
    ("margin", "sign", "verdict"),
    [
        ("- 6%", ">", "confirmed"),
        ("- 5%", ">=", "confirmed"),
        ("+ 5%", ">", "refuted"),
        ("+ 6%", "<", "confirmed"),
    ],
)
def test_a_margin_that_cannot_be_bridged_needs_no_label(margin, sign, verdict, tmp_path):
    with pytest.warns(AuditWarning, match="too few items to bridge"):
        audit = started(two_models(3, 2, 95), **with_margin(margin, sign))
    assert (audit.result().outcome, audit.result().certain, audit.draw(5)) == (verdict, True, [])
    verified("audit", tmp_path)


def test_a_margin_that_can_just_be_bridged_is_audited():
    assert started(two_models(3, 2, 95), **with_margin("- 5%")).result().outcome == "open"


def test_groups_in_which_the_models_agree():
    rows = [it | {"town": "Ayr"} for it in two_models(6, 1, 3)]
    rows += [it | {"town": "Ely"} for it in two_models(0, 0, 4)]
    with pytest.raises(InputError, match="is false where town is 'Ely'"):
        started(rows, by="town", **B_OVER_A)
    with pytest.warns(AuditWarning, match=r"No verdict covers .* 'Ely' \(4 items\)"):
        audit = started(rows, by="town", **with_margin("- 1%"))
    assert {name: it.estimate for name, it in counted(audit, "pet").checks.items()} == {"Ayr": 0.5}


@pytest.mark.parametrize(
    ("counts", "fields", "words"),
    [
        ((0, 0, 9), {}, "exactly equal"),
        ((3, 2, 95), with_margin("- 1"), "write 0.01 or 1%"),
        ((3, 2, 95), {"width": 0.1}, "within 0.05 of 0 with no label"),
        ((3, 2, 95), {"prediction_column": "a"}, "leave prediction_column out"),
        ((3, 2, 95), {"method": "ppr"}, "cannot compare two models"),
    ],
)
def test_refusals(counts, fields, words):
    with pytest.raises(InputError, match=words):
        started(two_models(*counts), **B_OVER_A | fields)


@pytest.mark.slow
def test_a_width_is_that_of_the_gain_and_is_tuned_for_its_range(tmp_path):
    rows, claim = two_models(350, 200, 9450), 'accuracy("b") - accuracy("a")'
    result = started(rows, claim=claim, width=0.022, categories=PETS).run(lambda it: it["pet"])
    differing = [{"right": it["b"] == "cat"} for it in rows[:550]]
    plain = frozen_check(differing, "plain", width=0.2)  # 0.022 of a range of 0.11
    assert frozen_check(rows, "again", claim=claim, width=0.022, categories=PETS).method.width == (
        pytest.approx(plain.method.width)
    )
    assert result.outcome == "estimated"
    assert result.lower <= 0.015 <= result.upper <= result.lower + 0.022
    verified("audit", tmp_path)


def test_an_export_cannot_change_how_many_items_the_gain_is_over(tmp_path):
    started(two_models(7, 4, 89), **B_OVER_A)
    verified("audit", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    next(it for it in lines if it.get("kind") == "start")["data"]["checks"][0]["items"] = "50"
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match="no such items"):
        verify_export(path, None, {}, None)


@pytest.mark.slow
def test_estimate_agrees_for_a_column_and_for_its_gain():
    plan = planned(two_models(350, 200, 9450), **B_OVER_A)
    by_column, by_gain = (
        estimate_items(plan, runs=60, **it) for it in [{"column": "pet"}, {"mean": 0.015}]
    )
    assert 40 < by_column.median < 100
    assert 40 < by_gain.median < 100
    assert estimate_items(plan, mean=0).full_count
    with pytest.raises(InputError, match=r"within -0\.055 to 0\.055"):
        estimate_items(plan, mean=0.1)
