"""Key items and clusters, with per_item and with a bound that is only assumed."""

from fractions import Fraction

import numpy as np
import pytest

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    register_population,
)
from tests.support.clusters import Clustered, confirmed, orders_with_chances
from tests.support.exports import verified

pytestmark = pytest.mark.filterwarnings("ignore::audit_flows.errors.AuditWarning")
NA = NOT_APPLICABLE
KEY = {"cluster_column": None, "key_items": {"box": 0}, "book_column": "w"}


def rows(*clusters):
    return [[dict(zip(("w", "value", "said"), it, strict=False)) for it in own] for own in clusters]


def per_item(**fields):
    money = Check(name="money", claim="overstatement < 30%", book_column="w")
    return [Check(name="items", per_item=True, **fields), money]


def missed(trace, truth):
    return (trace.lower[0] > truth + 1e-9) | (trace.upper[0] < truth - 1e-9)


def started(rows, **fields):
    register_population("rows", [{"id": n} | it for n, it in enumerate(rows)])
    return Audit.start(AuditPlan(name="a", population="rows", seed="1", **fields))


# The errors are in the clusters of little money, which come last.
PER_ITEM = {
    "mean": (
        rows([(2, 1), (3, 1), (2, 1)], [(9, 0)], [(5, 0), (20, 0)], [(9, 0)] * 4),
        {"claim": "mean < 0.3"},
        0.3,
    ),
    "missing, not applicable and aimed": (
        rows([(2, 1), (3, NA), (2, MISSING)], [(9, 0)], [(5, NA), (20, 0)], [(9, 0)] * 4),
        {"claim": "mean < 0.25", "sample_size": 7},
        0.25,
    ),
    "predictions": (
        rows([(2, 1, 0), (3, 1, 0)], [(4, 1, 1)], [(5, 0, 1), (20, 0, 0)], [(9, 0, 0)] * 5),
        {"claim": "mean < 0.3", "prediction_column": "said"},
        0.3,
    ),
    "recall": (
        rows([(2, 1, 0), (3, 1, 0)], [(9, 0, 1)], [(5, 1, 1), (20, 1, 1)], [(9, 1, 1)] * 4),
        {"claim": "recall > 0.75", "prediction_column": "said"},
        0.75,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["mean", *(pytest.param(it, marks=pytest.mark.long) for it in list(PER_ITEM)[1:])]
)
def test_per_item_in_clusters_keeps_its_risk_over_every_order(name):
    clusters, fields, truth = PER_ITEM[name]
    fields = dict(fields)
    plan = {"sample_size": fields.pop("sample_size", None), "checks": per_item(**fields)}
    audit, wrong, misses, e_values = Clustered(clusters, alpha=0.45, **plan), 0, 0, 0
    for order, chance in orders_with_chances(audit.weights):
        state, trace = audit.counted(order)
        wrong += chance * confirmed(state)
        misses += chance * missed(trace, truth).any()
        ends = np.cumsum([len(clusters[it]) for it in order]) - 1
        e_values += float(chance) * trace.e_value[ends]
    assert max(wrong, misses) <= audit.check.alpha
    assert (e_values <= 1 + 1e-9).all()
    assert not missed(trace, truth)[-1]


@pytest.mark.slow
def test_per_item_in_clusters_is_about_the_items_and_not_the_money():
    """Half the items are wrong, and hold a tenth of the money."""
    clusters = rows(*[[(1, 1)] * 2, [(6, 0), (12, 0)]] * 500)
    audit = Clustered(clusters, checks=per_item(claim="mean < 0.4"))
    state, _ = audit.counted(audit.random_order(np.random.default_rng(1))[:300])
    assert not confirmed(state)
    assert state.monitor.unclipped[0] == pytest.approx(0.5, abs=0.1)


def test_per_item_with_key_items_is_refused_with_the_reason(store):
    with pytest.raises(InputError, match="'items' has per_item, so cannot go with key_items"):
        started([{"w": 1}, {"w": 9}], key_items={"w": "> 5"}, checks=per_item(claim="mean < 0.4"))


@pytest.mark.slow
def test_a_sample_in_clusters_gives_a_lower_limit(store, tmp_path):
    lines = [{"box": n // 3, "w": 100} for n in range(300)]
    audit = started(lines, book_column="w", cluster_column="box", sample_size=60)
    result = audit.run(lambda item: 100 * (item["box"] % 2))
    assert 0 < result.money.lower_limit < 15_000
    verified("a", tmp_path)


@pytest.mark.slow
def test_values_that_wait_behind_a_cluster_can_raise_a_doubt(store):
    audit = started(
        [{"box": n // 2} for n in range(2000)], claim="mean > 0.5", cluster_column="box"
    )
    assert audit.record({it.id: 1 for it in audit.draw(30)}).outcome == "confirmed"
    later = audit.draw(160, past_verdict=True)
    result = audit.record({it.id: 0 for it in later[::2]})
    assert (result.observed, result.contradicted) == (31, True)


@pytest.mark.parametrize("figure", ["understatement", "misstatement"])
def test_with_rounded_weights_a_key_item_can_pass_all_that_the_bound_allows(figure):
    """The first group's books come to 200, so only an excess can carry it past the threshold."""
    clusters = rows([(100, 800, "a")], *[[(100 / 3, 100 / 3, "a")]] * 3, [(900, 900, "b")])
    audit = Clustered(clusters, claim=f"{figure} < 500", by="said", **KEY)
    state, trace = audit.counted(range(4))
    assert (state.monitor.verdict[:2], confirmed(state)) == (("refuted", 1), False)
    assert not missed(trace, 3.5 if figure == "understatement" else -3.5).any()


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (1, 2, 0, 3, 4)], ids=["key", "sampled"])
def test_a_weight_that_was_rounded_up_does_not_swell_an_excess(order):
    """The first item is understated by 10, and weighs far more than its book amount."""
    lines = rows([(1e-15, 10)], [(100, 100)], *[[(100 / 3, 100 / 3)]] * 3)
    audit = Clustered([lines[it] for it in order], claim="understatement < 50", **KEY)
    state, trace = audit.counted(range(5))
    assert all(it.outcome != "refuted" for it in [state.monitor.verdict] if it)
    assert not missed(trace, 10 / 200)[order.index(0) :].any()


@pytest.mark.slow
@pytest.mark.parametrize(("figure", "sign"), [("understatement", 1), ("misstatement", -1)])
def test_a_sampled_excess_is_a_share_of_what_applies(figure, sign):
    """Once it is counted, no item breaks the assumption, so the interval must hold."""
    clusters = rows([(10, 10)], [(10, 900)], *[[(10, 10)], [(10, NA)], [(10, NA)]] * 100)
    audit = Clustered(clusters, claim=f"{figure} < 50%", **KEY)
    _, trace = audit.counted([0, *range(2, 200), 1, *range(200, 302)])
    assert not missed(trace, sign * 890 / 1020)[199:].any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "truth"),
    [
        ("understatement < 25", Fraction(25, 100)),
        pytest.param("misstatement < 15", Fraction(-15, 100), marks=pytest.mark.long),
        pytest.param("misstatement < 15%", Fraction(-15, 100), marks=pytest.mark.long),
    ],
)
@pytest.mark.parametrize("keyed", [True, False], ids=["key items", "clusters"])
def test_a_tie_in_money_keeps_its_risk_over_every_order(claim, truth, keyed):
    """A key item is beyond the bound. In clusters the bound is wider, and holds."""
    lines = [(10, 25), (10, 20), (30, 30), (20, 10), (30, 30)]
    if keyed:
        audit = Clustered(rows(*([it] for it in lines)), claim=claim, alpha=0.45, **KEY)
        orders = [((0, *np.add(it, 1)), p) for it, p in orders_with_chances(audit.weights[1:])]
    else:
        own = {"book_column": "w", "max_understatement": 1.5}
        audit = Clustered(
            rows(lines[:2], *([it] for it in lines[2:])), claim=claim, alpha=0.45, **own
        )
        orders = orders_with_chances(audit.weights)
    wrong = misses = 0
    for order, chance in orders:
        state, trace = audit.counted(order)
        wrong += chance * confirmed(state)
        misses += chance * missed(trace, float(truth)).any()
        assert (state.monitor.verdict.outcome, state.monitor.exact_figures) == ("refuted", [truth])
    assert max(wrong, misses) <= 0.45


@pytest.mark.slow
@pytest.mark.parametrize(
    "order", [{"cluster_column": "box"}, {"key_items": {"w": ">= 60"}}], ids=str
)
def test_a_corrected_full_count_gives_the_true_figures_and_verifies(store, tmp_path, order):
    lines = [{"box": n // 3, "w": 10 * (n % 8 - 1)} for n in range(24)]
    checks = [Check(name="net", claim="misstatement < 170", book_column="w", where={"w": ">= 20"})]
    checks += per_item(claim="mean < 0.5")[:1] * ("cluster_column" in order)
    audit = started(lines, checks=checks, **order)

    def values(item, more):
        own = {"net": item["w"] + more, "items": item["w"] <= 30}
        return {it.name: own[it.name] for it in checks if it.name == "items" or item["w"] >= 20}

    items = audit.draw(24, past_verdict=True)
    audit.record({it.id: values(it, 70 * (it.id == "3")) for it in items})
    [largest] = [it for it in items if it.id == "7"]
    result = audit.correct("7", values(largest, 100), reason="recount")
    found = {name: (it.outcome, it.lower, it.upper) for name, it in result.checks.items()}
    assert found["net"] == ("refuted", *[pytest.approx(-170 / 600)] * 2)
    assert found.get("items", ("refuted", 0.5, 0.5)) == ("refuted", 0.5, 0.5)
    verified("a", tmp_path)
