"""The sample size for a power, and estimates for a plan that has a sample size."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from audit_flows import Audit, AuditPlan, Check, InputError, estimate_items, register_population
from audit_flows.estimating.size_search import Tried, least_size
from tests.conformance import cases
from tests.support.audits import feed, finish, planned, sql, started
from tests.support.sized_audits import power_and_items

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.parametrize(
    ("rate", "size"), [(10, 29), (5, 59), pytest.param(1, 299, marks=pytest.mark.slow)]
)
def test_with_no_errors_it_is_the_fewest_that_any_test_needs(rate, size, store):
    assert size == math.ceil(math.log(0.05) / math.log(1 - rate / 100))
    found = estimate_items(planned(10**7, claim=f"mean < {rate}%"), mean=0, power=0.95, runs=4)
    assert (found.sample_size, found.budget, found.power) == (size, size, 1)
    assert (found.mean_items, found.power_without, found.mean_items_without) == (size, 0, size)
    assert sql(store, "SELECT * FROM audit_flows_audits") == []


@pytest.mark.slow
@pytest.mark.parametrize("power", [0.5, 0.9])
def test_its_figures_are_those_of_audits_of_that_size(power):
    found = estimate_items(planned(400, claim="mean < 30%"), mean=0.2, power=power)
    aimed, plain = (
        power_and_items(0.3, 80, 400, found.sample_size, 1000, aimed=it) for it in (True, False)
    )
    assert found.power >= power > power_and_items(0.3, 80, 400, found.sample_size * 4 // 5, 1000)[0]
    assert (aimed[0], plain[0]) == pytest.approx((power, found.power_without), abs=0.05)
    assert (found.mean_items, found.mean_items_without) == pytest.approx((aimed[1], plain[1]), 0.05)


@pytest.mark.slow
def test_groups_share_the_size_and_must_all_confirm():
    rows = [{"shift": "ab"[n % 2], "late": int(n % 20 < 2)} for n in range(1000)]
    register_population("p", rows)
    fields = {"population": "p", "claim": "mean < 30%", "by": "shift"}
    found = estimate_items(AuditPlan(name="a", **fields), column="late", power=0.7, runs=60)
    plans = (
        AuditPlan(name=seed, seed=seed, sample_size=found.sample_size, **fields)
        for seed in map(str, range(60))
    )
    ended = [finish(Audit.start(plan), lambda item: item["late"], batch=2) for plan in plans]
    assert np.mean([it.outcome == "confirmed" for it in ended]) == pytest.approx(0.7, abs=0.12)
    assert np.mean([it.drawn for it in ended]) == pytest.approx(found.mean_items, rel=0.1)


SUPPOSED = {
    "yes or no": {"column": "signed"},
    "number": {"column": "hours"},
    "category": {"column": "vote"},
    "quantities": {"mean": {"a": 5, "b": 0.9}, "sd": 2},
    "quantile": {"column": "hours"},
    "money": {"column": "audited"},
    "effect": {"effect": 8, "mean": 0.9, "sd": 0.3},
    "clipped number": {"column": "hours"},
    "clipped effect": {"effect": 9.1, "mean": 0.9, "sd": 0.3},
    "approximate mean": {"column": "hours"},
    "approximate effect": {"effect": 8, "mean": 5, "sd": 3.2},
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The rollouts")
@pytest.mark.parametrize("kind", [*SUPPOSED, "comparison"])
def test_each_kind_confirms_about_as_often_as_asked_or_refuses(kind, tmp_path):
    case = cases.KINDS[kind]
    plan = cases.planned(case, tmp_path)[0]
    if plan.contests:
        with pytest.raises(InputError, match="goes by rounds"):
            estimate_items(plan, power=0.8)
        return
    size = estimate_items(plan, power=0.8, runs=40, **SUPPOSED[kind]).sample_size
    plans = (
        plan.model_copy(update={"name": seed, "seed": seed, "sample_size": size})
        for seed in map(str, range(40))
    )
    ended = [
        finish(Audit.start(it), lambda item: cases.true_value(case, item), size) for it in plans
    ]
    assert np.mean([it.outcome == "confirmed" for it in ended]) >= 0.6


@pytest.mark.parametrize("guess", [1, 400, 900, 10**6])
def test_the_search_needs_few_tries(guess):
    sizes = []

    def attempt(size):
        sizes.append(size)
        return Tried(size, norm.cdf(0.1 * math.sqrt(size) - norm.ppf(0.95)), 1000)

    best = ((norm.ppf(0.95) + norm.ppf(0.8)) / 0.1) ** 2
    assert best <= least_size(attempt, 0.8, 0.05, guess, range(1, 5000)).size <= 1.04 * best
    assert len(sizes) <= 7


@pytest.mark.parametrize("leap", [1, 2, 298, 4999, 5000])
def test_the_search_finds_a_leap_exactly(leap):
    found = least_size(lambda n: Tried(n, float(n >= leap), 1000), 0.8, 0.05, 100, range(1, 5000))
    assert (found.size, found.chance) == (min(leap, 4999), leap < 5000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "asked", "message"),
    [
        ({}, {"power": 80}, "such as 0.8 or 80%"),
        ({}, {"power": 0}, "more than 0"),
        ({}, {"power": "100%"}, "less than 1"),
        ({}, {"power": "high"}, "The power is high"),
        ({}, {"power": math.nan}, "The power is nan"),
        ({}, {"power": "0.8%"}, "even a false claim"),
        ({}, {"power": 0.9999}, "at least 2,000"),
        ({}, {"mean": 0.4}, "the claim is false"),
        ({}, {"mean": 0.5}, "an exact tie"),
        ({"claim": "effect > 0", "control_share": 0.5}, {"mean": None, "effect": 0}, "exact tie"),
        ({"claim": "median > 5", "bounds": (0, 10)}, {"mean": 2, "sd": 1}, "usually refuted"),
        ({"size": 100}, {"missing": 0.6}, "no simulated audit confirmed"),
        ({"width": 0.1}, {}, "give a claim"),
        ({"size": 10}, {"mean": 0.6}, "short of a full count"),
        ({"size": 1}, {"mean": 1}, "short of a full count"),
        ({"sample_size": 50}, {}, "leave out the sample_size"),
        ({"budget": 50}, {}, "leave out the budget"),
        ({"method": "ppr"}, {}, "ppr method cannot aim"),
    ],
)
def test_what_has_no_answer_is_refused(fields, asked, message):
    with pytest.raises(InputError, match=message):
        estimate_items(planned(**fields), **{"mean": 0.7, "power": 0.8} | asked)


def test_a_check_that_is_false_is_named():
    checks = [Check(name=name, claim="mean > 0.5") for name in "ab"]
    with pytest.raises(InputError, match="the claim of b is false"):
        estimate_items(planned(claim=None, checks=checks), mean={"a": 0.9, "b": 0.1}, power=0.8)


def test_the_command(cli):
    started()
    plan = ["estimate", "--population", "range-1000", "--mean", "0", "--runs", 1]
    words = cli(*plan, "--claim", "mean < 50%", "--power", "80%").out
    assert "give a sample_size of 5. The audit then confirms 100% of the time, taking 5" in words
    found = cli(*plan, "--claim", "mean < 50%", "--power", "0.8", "--json").json
    assert (found["sample_size"], found["power"], found["mean_items"]) == (5, 1, 5)
    assert f"a budget of 5, it confirms {found['power_without']:.0%}" in words
    for ran, message in [
        (cli(*plan, "--power", "80%"), "give a claim, such as"),
        (cli(*plan, "--claim", "mean < 50%", "--power", "80"), "such as 0.8 or 80%"),
        (cli("estimate", "audit", "--power", "80%"), "A started audit"),
    ]:
        assert (ran.code, message in ran.err) == (2, True)


@pytest.mark.slow
def test_a_plain_estimate_aims_at_the_plans_sample_size():
    found = estimate_items(planned(400, claim="mean < 30%", sample_size=80), mean=0.2, runs=600)
    assert found.budget == 80
    power, _ = power_and_items(0.3, 80, 400, 80, 1000)
    assert found.chance_within_budget == pytest.approx(power, abs=0.06)


def test_a_sample_with_no_claim_ends_at_its_size():
    found = estimate_items(planned(claim=None, sample_size=300), mean=0.3, runs=3)
    assert (found.median, found.percentile_90, found.chance_within_budget) == (300, 300, 1)
    audit = started(claim=None, sample_size=30)
    feed(audit, [1, 0] * 5)
    assert estimate_items("audit", runs=3).median == 30


def test_a_width_beside_the_claim_is_refused(store):
    register_population("wide", range(5000))
    plan = AuditPlan(name="a", population="wide", claim="mean < 5%", width=0.1)
    with pytest.raises(InputError, match="A width could end the audit"):
        estimate_items(plan, mean=0.01, power=0.8)
