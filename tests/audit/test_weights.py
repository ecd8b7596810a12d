"""Monetary-unit sampling."""

from collections import Counter
from itertools import islice, permutations

import numpy as np
import pytest
from scipy.stats import chisquare

from audit_flows import Audit, AuditError, AuditPlan, register_population
from audit_flows.sampling import WeightedSampler
from tests.support.audits import finish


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
    result = finish(audit, lambda item: 1 - item["auditValue"] / item["bookValue"], 50)
    assert result.outcome == "confirmed"
    assert result.total.lower < 15_519.78 < result.total.upper
    assert 15_519.78 < result.limits[1].value < 0.03 * 1_403_220.82
    assert "and the total is at most" in str(result)
