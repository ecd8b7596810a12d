"""The paper's four examples against their exact answers."""

from fractions import Fraction

import numpy as np
import pytest

from audit_flows import Audit
from tests.support.demos import plan_and_measure

pytestmark = pytest.mark.usefixtures("store")

# Littlechild and Owen: each stretch of the street is shared by all who ride along it.
STRETCHES = np.diff([0, 1, 10, 40, 80, 130, 175, 200]).tolist()
SHAPLEY = np.cumsum([Fraction(cost, 7 - k) for k, cost in enumerate(STRETCHES)])
SCHOOLS = np.random.default_rng(2020).beta(3, 2, size=3000).mean() * 200 - 100


def full_count(name):
    plan, measure = plan_and_measure(name)
    audit = Audit.start(plan)
    result = audit.record({item.id: measure(item) for item in audit.draw(10_000)})
    assert result.outcome == "confirmed"
    assert result.decided_at < result.size
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "truth"), [("survey", 0.65), ("permutation_test", 37 / 924), ("schools", SCHOOLS)]
)
def test_a_full_count_gives_the_exact_mean(name, truth):
    result = full_count(name)
    assert result.lower == result.upper == pytest.approx(truth, rel=1e-12)


@pytest.mark.slow
def test_the_seven_shapley_values():
    result = full_count("shapley")
    assert (result.winner, sum(SHAPLEY)) == ("G", 200)
    assert [(it.lower, it.upper) for it in result.intervals.values()] == [
        (float(value), float(value)) for value in SHAPLEY
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("survey", 0.65),
        pytest.param("schools", SCHOOLS, marks=pytest.mark.slow),
        pytest.param("permutation-test", 37 / 924, marks=pytest.mark.slow),
        pytest.param("shapley", SHAPLEY[-1], marks=pytest.mark.slow),
    ],
)
def test_the_command_runs_it_through_prefect(cli, prefect_server, name, truth):
    result = cli("demo", name, "--json").json
    assert result["outcome"] == "confirmed"
    assert result["lower"] <= truth <= result["upper"]
