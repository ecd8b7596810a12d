"""Monetary-unit sampling."""

from collections import Counter
from fractions import Fraction
from itertools import islice, permutations

import numpy as np
import pytest
from scipy.stats import chisquare

from audit_flows import Audit, AuditError, AuditPlan, register_population
from audit_flows.orders.sampler import WeightedSampler
from audit_flows.stats.engine.estimate import follow_estimate
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Sums
from tests.support.audits import finish
from tests.support.literal_betting import claim_limit
from tests.support.monitors import monitor_for


def audit_of(books, **fields):
    register_population("books", [{"id": f"i{n}", "book": book} for n, book in enumerate(books, 1)])
    fields = {"bounds": (0, 1), "claim": "mean < 0.5", "seed": "1", **fields}
    return Audit.start(AuditPlan(name="a", population="books", weight_column="Book", **fields))


def test_each_order_comes_with_its_chance():
    weights = {1: 6, 3: 1, 4: 3}
    seen = Counter(
        tuple(WeightedSampler(str(seed), np.array([6, 0, 1, 3]))) for seed in range(3000)
    )
    orders = list(permutations(weights))
    chances = [weights[a] / 10 * weights[b] / (10 - weights[a]) for a, b, _ in orders]
    assert chisquare([seen[order] for order in orders], np.multiply(chances, 3000)).pvalue > 0.001


def test_it_stays_quick_when_little_weight_is_left_and_resumes_alike():
    weights = np.array([10**14, 10**9, *[1] * 200])
    whole, first = WeightedSampler("s", weights), WeightedSampler("s", weights)
    order, start = list(whole), list(islice(first, 150))
    assert whole.picks < 2 * len(order) == 404
    assert start + list(WeightedSampler("s", weights, start, first.picks)) == order


@pytest.mark.slow
def test_results_come_in_money_and_weightless_items_are_outside(any_store):
    audit = audit_of([100.25, 0, 299.5, 0.25], claim="total <= 50.375")
    taints = {"i1": 0.5, "i3": 0, "i4": 1}
    audit.draw(1)
    finish(Audit.open("a"), lambda item: taints[item.id], 9)
    audit.record({item.id: taints[item.id] for item in audit.draw(9, past_verdict=True)})
    result = audit.result()
    assert (result.outcome, result.size, result.lower) == ("confirmed", 3, 50.375 / 400)
    assert "the total is exactly 50.375" in str(result)
    assert "1 item of zero weight" in str(result)


@pytest.mark.parametrize("bad", [-5, "twelve", None])
def test_a_bad_weight_is_refused_by_row(store, bad):
    with pytest.raises(AuditError, match=r"row 2 \(item 'i2'\), column 'book'"):
        audit_of([5, bad, 7])


@pytest.mark.parametrize("method", ["hoeffding", "bernstein", "ppr"])
def test_other_methods_say_that_they_take_no_weights(store, method):
    with pytest.raises(AuditError, match="cannot take weights"):
        audit_of([1, 2], method=method, bounds=None)


def test_the_real_invoices(store, shared):
    register_population("invoices", shared / "data/invoices.csv", id_column="ID")
    fields = {"bounds": (0, 1), "claim": "mean < 3%", "weight_column": "bookValue", "seed": "1"}
    audit = Audit.start(AuditPlan(name="a", population="invoices", **fields))
    right, books = [], []

    def overstated(item):
        right.append(item["auditValue"] / item["bookValue"])
        books.append(item["bookValue"])
        return 1 - right[-1]

    result = finish(audit, overstated, 50)
    assert result.outcome == "confirmed"
    assert result.total.lower < 15_519.78 < result.total.upper
    limit = 1 - claim_limit(right, result.size, 0.97, weights=books, W=1_403_220.82)
    assert 15_519.78 < result.limits[1].value == pytest.approx(limit * 1_403_220.82)
    assert "and the total is at most" in str(result)


@pytest.mark.parametrize(
    ("books", "values", "claim", "truth"),
    [
        ([1 / 3, 1 / 3, 2 / 3], [1, 1, 0], "mean >= 0.5", True),
        ([2e15, *[0.01] * 100], [0, *[1] * 100], "total > 500", False),
        ([0.1 + 0.2, 0.3], [1, 0], "mean > 0.5", True),
        ([10**17 + 1, 10**17], [1, 0], "mean <= 0.5", False),
        ([1e-30 / 3, 2e-30 / 3], [1, 0], "mean > 0.3333333333333333", True),
    ],
)
def test_rounding_the_weights_never_decides(store, books, values, claim, truth):
    audit = audit_of(books, claim=claim)
    result = audit.record({it.id: values[int(it.id[1:]) - 1] for it in audit.draw(len(books))})
    assert result.outcome in ("inconclusive", "confirmed" if truth else "refuted")
    weights = [Fraction(repr(book)) for book in books]
    total = sum(weight * value for weight, value in zip(weights, values, strict=True))
    assert result.lower <= total / sum(weights) <= result.upper


@pytest.mark.parametrize(("claim", "outcome"), [("> 0.499999", "confirmed"), ("> 0.6", "refuted")])
def test_rounded_weights_still_settle_all_but_a_tie(store, claim, outcome):
    audit = audit_of([1 / 3, 1 / 3, 2 / 3], claim=f"mean {claim}")
    result = audit.record({item.id: item.id != "i3" for item in audit.draw(3)})
    assert (result.outcome, result.certain) == (outcome, True)


def test_the_estimate_is_unbiased_over_every_order_before_it_is_clipped():
    weights, values = np.array([50.0, 30, 8, 6, 4, 2]), np.array([0, 0, 1, 0.25, 1, 0])
    question, expected = Question(6, total_weight=100), np.zeros(4)
    for order in map(list, permutations(range(6), 4)):
        chance = np.prod(weights[order] / (100 - weights[order].cumsum() + weights[order]))
        segment = Segment(question, Sums({}), values[None, order], weights[order])
        expected += chance * follow_estimate(segment, Sums({}))[0]
    assert expected == pytest.approx([0.135] * 4)


@pytest.mark.slow
def test_large_clean_items_do_not_drag_the_estimate_down():
    cents = np.repeat([1500, 10], [40, 4000])  # forty hold 60%, and a tenth of the rest are wrong
    wrong, rng, estimates = (np.arange(4040) >= 3640) * 1.0, np.random.default_rng(0), []
    for _ in range(400):
        order = np.argsort(rng.exponential(size=4040) / cents)[:100]
        monitor = monitor_for(4040, 100_000, width=0.001, weight_column="book")
        estimates.append(monitor.advance(wrong[None, order], cents[order] * 1.0).estimate[0, -1])
    assert np.mean(estimates) == pytest.approx(0.04, abs=0.003)


def test_equal_weights_estimate_by_the_mean_of_the_values_found():
    monitor = monitor_for(50, 150, bounds=(0, 9), width=0.001, weight_column="book")
    trace = monitor.advance(np.array([[np.nan, 1, 7, np.nan, 4]]), np.full(5, 3.0))
    assert trace.estimate[0] == pytest.approx([np.nan, 1, 4, 4, 4], nan_ok=True)


def test_rounded_weights_put_no_floor_under_a_total(store):
    books = [2e15] + [0.01] * 100  # every value is 1, so the total is 2e15 + 1
    audit = audit_of(books, bounds=(1, 2), claim="total >= 2000000000001000")
    assert audit.record({item.id: 1 for item in audit.draw(101)}).outcome != "confirmed"
