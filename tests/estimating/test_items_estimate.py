import numpy as np
import pytest

from audit_flows import MISSING, AuditError, AuditPlan, estimate_items, register_population, stats
from audit_flows.stats.engine.simulation import values_for
from tests.support.audits import feed, finish, planned, sql, started
from tests.support.literal_betting import items_to_confirm
from tests.support.workloads import ones, weighted_order

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["betting", "hoeffding"])
def test_it_matches_audits_of_the_supposed_population(method, store):
    rng, urn = np.random.default_rng(1), ones(650, 1000)
    paths = (stats.p_values(rng.permutation(urn), 1000, 0.5, method=method) for _ in range(300))
    needed = np.array([(p <= 0.05).argmax() + 1 for p in paths])
    found = estimate_items(planned(method=method, budget=80), mean=0.65, runs=300)
    assert found.median == pytest.approx(np.median(needed), rel=0.2)
    assert found.percentile_90 == pytest.approx(np.percentile(needed, 90), rel=0.2)
    assert found.chance_within_budget == pytest.approx((needed <= 80).mean(), abs=0.1)
    assert sql(store, "SELECT * FROM audit_flows_audits") == []


def test_constant_values_need_exactly_what_the_audit_needs():
    fields = {"bounds": (0, 10), "claim": "mean > 6"}
    actual = finish(started(name="real", **fields), lambda item: 7).decided_at
    found = estimate_items(planned(**fields), mean=7, sd=0, runs=3)
    assert found.median == found.percentile_90 == actual
    assert "no more items" in str(estimate_items("real"))


def test_a_column_with_costs_and_weights():
    register_population("p", [{"error": 0, "hours": 2, "book": 1 + n % 7} for n in range(500)])
    plan = {"name": "a", "population": "p", "claim": "mean < 5%", "cost_column": "hours"}
    rich, poor = (
        estimate_items(
            AuditPlan(**plan, cost_budget=hours, weight_column="book"), column="error", runs=9
        )
        for hours in (160, 100)
    )
    rng, books = np.random.default_rng(0), 1 + np.arange(500) % 7
    orders = (books[weighted_order(books, rng)].tolist() for _ in range(9))
    needed = [items_to_confirm([1] * 500, 500, 0.95, weights=it, W=sum(it)) for it in orders]
    assert rich.median == pytest.approx(np.median(needed), abs=1)
    assert (rich.chance_within_budget, poor.chance_within_budget) == (1, 0)


@pytest.mark.slow
def test_midway_it_goes_by_the_ledger_missing_items_included():
    clean, holed = started(name="clean"), started(name="holed")
    feed(clean, [1, 0, 1, 1, 0] * 8)
    feed(holed, [1, 0, 1, 1, 0] * 7 + [1, MISSING, 1, 1, MISSING])
    median, rng = estimate_items("clean", runs=400).median, np.random.default_rng(0)
    rests = rng.random((200, median - 40)) < rng.beta(24.5, 16.5, (200, 1))  # Jeffreys' posterior
    samples = (np.append([1, 0, 1, 1, 0] * 8, rest) for rest in rests)
    ends = [min(items_to_confirm(side, 1000, 0.5) for side in (x, 1 - x)) for x in samples]
    assert np.isfinite(ends).mean() == pytest.approx(0.5, abs=0.1)
    assert "5.0% of items missing" in str(estimate_items("holed", runs=5))
    plain = estimate_items("clean", mean=0.6, runs=200)
    assert estimate_items("clean", mean=0.6, missing=0.06, runs=200).median > 1.3 * plain.median
    assert "inconclusive" in str(estimate_items("clean", mean=0.6, missing=0.4, runs=5))


@pytest.mark.parametrize(
    ("fields", "mean"),
    [({}, 0.5), ({"categories": [*"ABC"], "claim": "winner"}, {"A": 0.4, "b": 0.4, "C": 0.2})],
)
def test_a_tie_means_a_full_count(fields, mean):
    found = estimate_items(planned(10**7, budget=500, **fields), mean=mean)
    assert (found.full_count, found.median, found.chance_within_budget) == (True, 10**7, 0)
    assert "full count of all 10,000,000 items" in str(found)


@pytest.mark.parametrize("sd", [None, 0.5, 1.2])
def test_supposed_values_have_the_supposed_mean_and_spread(sd):
    [kinds], counts = values_for(0.37, sd, (0, 10), 5001.0)
    assert (counts.sum(), np.average(kinds, weights=counts)) == (5001, pytest.approx(0.37))
    spread = np.average((kinds - 0.37) ** 2, weights=counts) ** 0.5
    assert spread == pytest.approx(sd or (0.37 * 9.63) ** 0.5, rel=0.02)


@pytest.mark.parametrize(
    ("guess", "message"),
    [({}, "say what to suppose"), ({"mean": 2}, "within 0 to 1"), ({"column": "x"}, "no column")],
)
def test_a_bad_supposition(guess, message):
    with pytest.raises(AuditError, match=message):
        estimate_items(planned(), **guess)


def test_the_command_takes_a_plan_or_a_name(cli):
    started(categories=["A", "B"], claim="winner")
    named = cli("estimate", "audit", "--shares", "A=70%,B=30%", "--runs", 9, "--json").json
    plan = ["--population", "range-1000", "--categories", "A,B", "--claim", "winner"]
    words = cli("estimate", *plan, "--mean", "A=0.7,B=0.3", "--runs", 9).out
    assert f"expect about {named['median']} items" in words
