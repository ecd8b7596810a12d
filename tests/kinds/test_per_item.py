"""On a sample drawn by money, a check with per_item is about the items."""

import json
from itertools import permutations
from math import factorial

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    estimate_items,
    register_population,
)
from audit_flows.audit.opening import open_audit
from audit_flows.errors import VerificationError
from audit_flows.ledger import Draw
from audit_flows.verify.verify import verify_export
from tests.support.exports import lines_of, rechained, verified
from tests.support.ratios import verdict_of

pytestmark = pytest.mark.filterwarnings("ignore:The average", "ignore:alpha is")
MONEY = {"claim": "overstatement < 30%", "book_column": "amount"}
AMOUNTS = [1, 900, 0, 40, -25, 7]


def plan_of(amounts, columns=None, plan=None, **fields):
    columns = {"amount": amounts, **(columns or {})}
    register_population(
        "rows", [{"id": n} | {k: it[n] for k, it in columns.items()} for n in range(len(amounts))]
    )
    checks = [Check(name="money", **MONEY), Check(name="items", per_item=True, **fields)]
    return AuditPlan(name="a", population="rows", seed="1", checks=checks, **plan or {})


def counted(values, columns=None, **fields):
    audit = Audit.start(plan_of(AMOUNTS, columns, **fields))
    items = audit.draw(len(values), past_verdict=True)
    return audit.record(
        {it.id: {"money": it["amount"], "items": values[int(it.id)]} for it in items}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "fields", "outcome", "ends"),
    [
        ([1, 0, 1, 0, 1, 0], {"claim": "mean < 25%"}, "refuted", (0.25, 0.25)),
        ([1, 0, 1, 0, 1, 1], {"claim": "total <= 2"}, "confirmed", (0.5, 0.5)),
        ([1, NOT_APPLICABLE, 1, 0, 1, 0], {"claim": "mean < 0.3"}, "refuted", (1 / 3, 1 / 3)),
        ([MISSING, 0, 1, 0, 1, 0], {"claim": "mean < 0.2"}, "inconclusive", (0, 0.25)),
        ([*"ABBABA"], {"claim": "winner", "categories": [*"AB"]}, "confirmed", (0.75, 0.75)),
        (
            [1, 1, 1, 1, 1, 0],
            {"claim": "recall > 0.6", "prediction_column": "model"},
            "confirmed",
            (2 / 3, 2 / 3),
        ),
        (
            [1, 0, 1, 0, 1, 0],
            {"claim": "precision > 0.3", "prediction_column": "model"},
            "confirmed",
            (1 / 3, 1 / 3),
        ),
        (
            [1, 0, 1, 0, 1, 0],
            {"claim": "mean < 0.3", "prediction_column": "model"},
            "confirmed",
            (0.25, 0.25),
        ),
    ],
)
def test_a_full_count_is_of_the_items_above_zero(store, tmp_path, values, fields, outcome, ends):
    result = counted(values, {"model": [1, 1, 1, 0, 1, 1]}, **fields).checks["items"]
    assert (result.outcome, (result.lower, result.upper)) == (outcome, pytest.approx(ends))
    assert 'items whose "amount" is above zero all counted alike' in str(result).split(". ")[0]
    assert "Set aside: 2 items" in str(result)
    verified("a", tmp_path)


def test_groups_and_their_counts(store):
    site = {"site": [*"xxxyzy"]}
    with pytest.warns(match="'z'"):
        result = counted([1, 0, 1, 1, 1, 1], site, claim="total < 2", by="site")
    found = {it.name: (it.outcome, it.total.upper) for it in list(result.checks.values())[1:]}
    assert found == {"items[x]": ("confirmed", 1), "items[y]": ("refuted", 2)}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"claim": "mean > 0.5"}, "counts alike already"),
        ({"claim": "mean > 0.5", "focus_column": "amount"}, "counts alike already"),
        (MONEY, "cannot be per_item"),
        ({"claim": "median > 3", "weight_column": "amount"}, "a mean, a share or a ratio"),
        ({"claim": "mean > 3", "bounds": (0, None), "weight_column": "amount"}, "both bounds"),
        ({"checks": [Check(name="a", **MONEY)]}, "give it to each check"),
    ],
)
def test_where_it_cannot_work_it_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        AuditPlan(name="a", population="rows", per_item=True, **fields)


def test_a_share_of_the_money_points_to_it(store):
    register_population("rows", [{"amount": 5}] * 3)
    checks = [Check(name="a", **MONEY), Check(name="b", claim="mean > 0.5")]
    with pytest.raises(InputError, match="give those checks per_item"):
        AuditPlan(name="a", population="rows", checks=checks)
    audit = Audit.start(AuditPlan(name="a", population="rows", checks=checks, book_column="amount"))
    assert "give a check per_item" in str(audit.result().checks["b"])
    assert "per_item" not in json.dumps(open_audit("a").frozen.data())


def terms_of(plan, amounts, values):
    check = open_audit(plan).frozen.checks[1]
    draws = [
        Draw(n + 1, "", n + 1, int(amount), {"items": float(value)})
        for n, (amount, value) in enumerate(zip(amounts, values, strict=True))
    ]
    return check, check.kind.observe(check, draws).values


@pytest.mark.slow
@pytest.mark.parametrize(("claim", "bad"), [("total < 1", 1), ("total > 9", 0)])
def test_every_order_at_a_tie_with_the_bad_item_smallest(store, claim, bad):
    """The eight large items are alike, so an order is given by the places of the other two."""
    amounts = np.array([2, 3, *[4] * 8])
    plan = plan_of([*amounts.tolist(), 0, -4], plan={"alpha": 0.7}, claim=claim)
    check, rows = terms_of(plan, amounts, [bad, *[1 - bad] * 9])
    chances, wrong, e_values = 0.0, 0.0, np.zeros(10)
    for places in permutations(range(10), 2):
        order = np.full(10, 2)
        order[list(places)] = 0, 1
        chance = factorial(8) * np.prod(amounts[order] / np.cumsum(amounts[order][::-1])[::-1])
        trace = check.monitor().advance(rows[:, order])
        e_values += chance * trace.e_value
        wrong += chance * (trace.p_value.min() <= 0.7)
        chances += chance
    assert chances == pytest.approx(1)
    assert 0 < wrong <= 0.7
    assert e_values.max() <= 1 + 1e-9


@pytest.mark.parametrize(
    "runs", [pytest.param(100, marks=pytest.mark.slow), pytest.param(2000, marks=pytest.mark.long)]
)
def test_the_risk_at_a_tie_with_the_bad_items_smallest(store, runs):
    """They are 5% of the items, and under 1% of the money."""
    amounts, rng = np.sort(np.rint(np.geomspace(50, 1000, 600))), np.random.default_rng(0)
    plan = plan_of(amounts.tolist(), plan={"alpha": 0.2}, claim="mean < 5%")
    check, rows = terms_of(plan, amounts, np.arange(600) < 30)
    orders = (np.argsort(rng.exponential(size=600) / amounts) for _ in range(runs))
    wrong = sum(verdict_of(check.monitor(), rows[:, it]).outcome == "confirmed" for it in orders)
    assert 0 < wrong <= binom.ppf(0.999, runs, 0.2)


@pytest.mark.slow
def test_the_start_and_estimate_tell_what_small_amounts_cost(store):
    amounts = [10] * 100 + [110] * 900 + [0]
    plan = plan_of(amounts, {"bad": [0] * 1001, "audited": amounts}, claim="mean < 5%")
    with pytest.warns(match='The average "amount" is 10 times the smallest'):
        audit = Audit.start(plan)
    supposed = [{"mean": {"money": 0, "items": 0}}, {"column": "money=audited,items=bad"}]
    expected = [estimate_items("a", runs=5, **it).median for it in supposed]
    while items := audit.draw(100):
        audit.record({it.id: {"money": it["amount"], "items": 0} for it in items})
    taken = audit.result().checks["items"].decided_at
    assert 3 * 59 < taken < 1000  # 59 clean items of a uniform sample would do
    assert expected == [pytest.approx(taken, rel=0.1)] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forge", "why"),
    [
        (
            lambda start: start["checks"][1]["strata"].update(total_focus=949),
            "not have its weights",
        ),
        (lambda start: start["checks"][1]["strata"].update(least_focus=[5]), "no such item"),
        (lambda start: start["checks"][1]["strata"].update(weights=[6]), "no items have such"),
        (lambda start: start["checks"][1].pop("weights"), "not a valid plan"),
        (lambda start: start.update(edition=4), "no such plan"),
    ],
)
def test_forged_chances_are_caught(store, tmp_path, forge, why):
    counted([1, 0, 1, 0, 1, 0], claim="mean < 0.3")
    verified("a", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    forge(next(it for it in lines if it.get("kind") == "start")["data"])
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match=why):
        verify_export(path, None, {}, None)
