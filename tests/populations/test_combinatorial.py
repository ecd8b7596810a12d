import itertools
from math import comb, factorial

import pytest

from audit_flows import (
    Audit,
    AuditError,
    AuditPlan,
    Combinations,
    Permutations,
    register_population,
)
from tests.support.audits import finish


def listed(population, column):
    return [population.row(n).fields[column] for n in range(1, population.size + 1)]


def test_unranking_follows_itertools():
    assert listed(Permutations("abcde"), "permutation") == list(itertools.permutations("abcde"))
    for k in range(8):
        expected = list(itertools.combinations(range(7), k))
        assert listed(Combinations(range(7), k), "combination") == expected


@pytest.mark.slow
def test_thirty_factorial_from_draw_to_interval(any_store):
    assert register_population("orders", Permutations(range(30))).size == factorial(30)
    Audit.start(AuditPlan(name="a", population="orders", width=0.15, seed="1")).draw(3)
    result = finish(Audit.open("a"), lambda item: item["permutation"][0] < 10, batch=100)
    assert result.outcome == "estimated"
    assert result.lower < 1 / 3 < result.upper
    assert "of 2.65e32 items" in str(result)


def test_large_combinations_are_never_listed(store):
    assert register_population("halves", Combinations(range(400), 200)).size == comb(400, 200)
    [item] = Audit.start(AuditPlan(name="a", population="halves", width=0.1)).draw(1)
    assert len(set(item["combination"])) == 200


@pytest.mark.parametrize(
    "make",
    [
        lambda: Permutations([]),
        lambda: Permutations(5),
        lambda: Permutations([object()]),
        lambda: Permutations(range(5000)),
        lambda: Combinations("abc", 4),
    ],
)
def test_what_cannot_be_arranged_is_refused(make):
    with pytest.raises(AuditError, match="give"):
        make()
