"""Quantiles and open ends, in audits."""

import math

import numpy as np
import pytest

from audit_flows import MISSING, AuditError, AuditPlan
from tests.support.audits import feed, finish, rivest_order, started
from tests.support.invoices import INVOICES, invoices_audit
from tests.support.literal_betting import claim_limit, items_to_confirm

DAYS = [row["days"] for row in INVOICES]


def days(item):
    return item["days"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "level", "outcome"),
    [
        ("median > 15", 0.5, "confirmed"),
        ("median > 30", 0.5, "refuted"),
        ("quantile(0.95) <= 200", 0.95, "confirmed"),
        ("quantile(99%) <= 200", 0.99, "refuted"),
        ("3 < quantile(0.25) < 20", 0.25, "confirmed"),
    ],
)
def test_a_quantile_needs_no_bounds(store, claim, level, outcome):
    audit = invoices_audit(claim=claim)
    result, truth = finish(audit, days), np.quantile(DAYS, level, method="inverted_cdf")
    assert result.outcome == outcome
    assert result.observed < 600
    assert result.lower <= truth <= result.upper
    result = audit.record({item.id: days(item) for item in audit.draw(600, past_verdict=True)})
    assert (result.lower, result.estimate, result.upper, result.exact) == (*[truth] * 3, True)


def test_a_claim_on_the_median_is_one_on_the_share_above_its_threshold(store):
    result = finish(invoices_audit(claim="median > 15"), days)
    above = [int(DAYS[number - 1] > 15) for number in rivest_order("1", 600, 600)]
    assert result.decided_at == items_to_confirm(above, 600, 0.5)


def test_a_quantile_that_ties_with_its_threshold_is_decided_exactly(store):
    for name, claim, outcome in [("a", "median >= 7", "confirmed"), ("b", "median > 7", "refuted")]:
        assert feed(started(name=name, claim=claim), [7] * 30).outcome == outcome


def test_before_any_value_the_interval_is_unlimited_and_still_json(store, cli):
    result = started(claim="median > 30").result()
    assert (result.lower, result.upper) == (-math.inf, math.inf)
    assert "Infinity" not in cli("status", "audit", "--json").out


def test_missing_items_count_against_both_limits(store):
    result = feed(started(5, claim="median > 2"), [1, 2, MISSING, 4, 5])
    assert (result.lower, result.upper, result.outcome) == (2, 4, "inconclusive")


def test_one_bound_serves_a_claim_that_needs_only_that(store):
    result = finish(invoices_audit(bounds=(0, None), claim="mean > 12"), days)
    assert (result.outcome, result.upper) == ("confirmed", math.inf)
    # The bets are those for an upper bound of 24, which puts the threshold midway.
    x = [DAYS[number - 1] / 24 for number in rivest_order("1", 600, result.observed)]
    assert result.decided_at == items_to_confirm(x, 600, 0.5)
    assert result.limits[0].value == pytest.approx(24 * claim_limit(x, 600, 0.5))
    mirrored = invoices_audit("mirrored", bounds=(None, 0), claim="mean < -12")
    assert finish(mirrored, lambda item: -days(item)).decided_at == result.decided_at


def test_with_an_open_end_only_a_full_count_refutes(store):
    result = finish(invoices_audit(bounds=(0, None), claim="mean > 100000"), days, batch=100)
    assert (result.outcome, result.decided_at) == ("refuted", 600)
    assert result.upper == pytest.approx(np.mean(DAYS))


@pytest.mark.parametrize("value", [-1, math.inf, math.nan, "soon"])
def test_an_open_end_still_takes_only_numbers_within_the_other(store, value):
    with pytest.raises(AuditError):
        feed(started(bounds=(0, None), claim="mean > 12"), [value])


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"bounds": (0, None), "claim": "mean < 5"}, "With no upper bound"),
        ({"bounds": (0, None), "claim": "1 < mean < 5"}, "With no upper bound"),
        ({"bounds": (None, 9), "width": 1}, "With no lower bound"),
        ({"bounds": (None, None), "claim": "mean > 5"}, "With no bounds"),
        ({"bounds": (0, None), "claim": "mean > 5", "method": "hoeffding"}, "hoeffding"),
        ({"claim": "quantile(1.5) > 5"}, "quantile"),
        ({"claim": "median > 5", "weight_column": "book"}, "same chance"),
        ({"claim": "median > 5", "categories": ["A", "B"]}, "one number for each item"),
    ],
)
def test_what_cannot_be_shown_is_refused(fields, said):
    with pytest.raises(AuditError, match=said):
        AuditPlan(name="a", population="p", **fields)
