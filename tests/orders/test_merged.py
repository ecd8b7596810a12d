"""The merged order is a random order of the whole, and keeps each earlier audit's."""

from collections import Counter
from fractions import Fraction
from itertools import islice, permutations
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from audit_flows import AuditPlan
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.orders.merged import parts
from audit_flows.orders.merged.merged import Merged
from audit_flows.orders.order import Drawing
from audit_flows.orders.places import Places
from audit_flows.orders.table import order_for
from audit_flows.populations.columns import Columns


def places(*numbers):
    return Places.of((number, 1) for number in numbers)


def audit(name, *numbers, **more):
    return EarlierAudit(name, "", "", "", name, places(*numbers), {}, **{"unit": 1} | more)


def order_of(weights, earlier=(), seed="new", name="new"):
    """Weights of None are equal chances."""
    column = "w" if weights[0] else None
    plan = AuditPlan(name=name, population="p", claim="mean > 0.5", seed=seed, weight_column=column)
    columns = Columns("p", "listed", len(weights), "", ["w"], {}, lambda _: iter(weights), str)
    return order_for(Drawing(plan, len(weights), [], earlier=EarlierAudits(earlier)), columns)


def numbers_of(order, size):
    found, picks = {}, order.picks(1)
    while len(found) < size:
        found[next(picks)[1]] = None
    return tuple(found)


def chance_of(order, weights):
    """Drawing one at a time, in proportion to the weights left."""
    own = [weights[number - 1] or 1 for number in order]
    return prod(Fraction(weight, sum(own[place:])) for place, weight in enumerate(own))


class Paths:
    """Takes every path through some random choices, one in each run."""

    def __init__(self):
        self.script = []

    def choose(self, chances):
        if self.place == len(self.script):
            self.script.append([0, len(chances)])
        option = list(chances)[self.script[self.place][0]]
        self.place, self.chance = self.place + 1, self.chance * chances[option]
        return option

    def __iter__(self):
        while True:
            self.place, self.chance = 0, Fraction(1)
            yield
            while self.script and self.script[-1][0] + 1 == self.script[-1][1]:
                self.script.pop()
            if not self.script:
                return
            self.script[-1][0] += 1


TREES = {
    "rows added": (audit("a", 4, 1),),
    "two parts": (audit("a", 1, 2), audit("b", 4, 3)),
    "overlapping": (audit("a", 1, 2), audit("b", 2, 3, 4)),
    "nested": (audit("a", 4, 2, 1), audit("b", 3, 1, parent=0)),
    "nested and overlapping": (audit("a", 2), audit("b", 1, 2, 3), audit("c", 2, 3, parent=1)),
    "an order lost": (audit("a", 1, 2), audit("b", 3, order_lost="seed")),
}


@pytest.mark.parametrize("weights", [[None] * 4, [1, 5, 2, 3]], ids=["equal", "weighted"])
@pytest.mark.parametrize("tree", TREES)
def test_each_order_is_exactly_as_likely_as_it_should_be(tree, weights, monkeypatch):
    paths, real_choice = Paths(), parts.Merge.choose

    def choose(merge):
        """Try the real choice with a coin near each end of each of `total` equal stretches."""
        total, found = sum(part.left for part in merge.parts), Counter()
        for cell in range(total):
            for coin in (cell * 2**128 // total + 2, (cell + 1) * 2**128 // total - 1):
                monkeypatch.setattr(parts, "pick", lambda *_, coin=coin: coin)
                chosen = real_choice(merge)
                found[[it is chosen for it in merge.parts].index(True)] += Fraction(1, 2 * total)
        return merge.parts[paths.choose(found)]

    def random_order(_, seed, own, unit):
        left = {it: weights[it - 1] or 1 for it in map(own.at, range(1, own.size + 1))}
        while left:
            number = paths.choose({k: Fraction(it, sum(left.values())) for k, it in left.items()})
            del left[number]
            yield number

    monkeypatch.setattr(parts.Merge, "choose", choose)
    monkeypatch.setattr(Merged, "_random_order", random_order)
    found = Counter()
    for _ in paths:
        order = numbers_of(order_of(weights, TREES[tree]), 4)
        found[order] += paths.chance
    assert found == {it: chance_of(it, weights) for it in permutations((1, 2, 3, 4))}


@pytest.mark.slow
@pytest.mark.parametrize("weights", [[None] * 4, [1, 5, 2, 3]], ids=["equal", "weighted"])
def test_with_real_hashes_even_if_every_audit_has_one_seed(weights):
    found = Counter()
    for seed in map(str, range(2000)):
        tree = tuple(EarlierAudit(**vars(it) | {"seed": seed}) for it in TREES["nested"])
        found[numbers_of(order_of(weights, tree, seed), 4)] += 1
    every = list(permutations((1, 2, 3, 4)))
    expected = [float(2000 * chance_of(it, weights)) for it in every]
    assert chisquare([found[it] for it in every], expected).pvalue > 0.001


@pytest.mark.parametrize("weights", [[None] * 30, [*range(10, 300, 10), 0.25]], ids=str)
def test_earlier_orders_are_kept_though_the_unit_of_weight_changes(weights):
    first = numbers_of(order_of(weights[5:15], seed="a"), 10)
    interim = audit("a", *range(6, 16), unit=10)
    second = numbers_of(order_of(weights[:20], (interim,), "b", "b"), 20)
    assert tuple(it - 5 for it in second if 5 < it <= 15) == first
    tree = audit("b", *range(1, 21), unit=10), EarlierAudit(**vars(interim) | {"parent": 0})
    third = numbers_of(order_of(weights, tree), 30)
    assert tuple(it for it in third if it <= 20) == second


def test_a_chain_of_periods_is_not_limited_by_recursion():
    chain = tuple(
        EarlierAudit(
            f"{n}", "", "", "", "s", Places.every(1500 - n), {}, parent=n - 1 if n else None
        )
        for n in range(1200)
    )
    assert len({it for _, it in islice(order_of([None] * 1501, chain).picks(1), 5)}) == 5


@given(st.permutations(range(1, 9)), st.permutations(range(1, 7)), st.integers(1, 6))
def test_places_are_like_lists(outer, inner, size):
    outer, inner = outer[:6], inner[:size]
    both = places(*inner).within(places(*outer))
    listed = [outer[it - 1] for it in inner]
    assert [both.at(it) for it in range(1, size + 1)] == listed == list(both.indices() + 1)
    assert [it for it in range(10) if it in both] == sorted(listed)
    assert list(Places.outside(8, [both]).indices() + 1) == sorted({*range(1, 9)} - {*listed})
