"""The order that draws items in clusters."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest
from scipy.stats import chisquare

from audit_flows import AuditPlan
from audit_flows.orders.clusters.clusters import Clusters
from audit_flows.orders.order import Drawing
from audit_flows.orders.table import order_for
from audit_flows.orders.uniform.uniform import Uniform
from tests.support.audits import rivest_order
from tests.support.clusters import columns_of, orders_with_chances

BOXES = "abacb"


def order_of(boxes, weights=None, seed="1"):
    rows = [{"box": box, "w": weights[n] if weights else 1} for n, box in enumerate(boxes)]
    fields = {"cluster_column": "box", "weight_column": "w" if weights else None, "seed": seed}
    plan = AuditPlan(name="a", population="p", claim="mean > 0.5", **fields)
    return order_for(Drawing(plan, len(rows), []), columns_of(rows))


class Given(Uniform):
    """An inner order with these picks."""

    def __init__(self, drawing, places):
        super().__init__(drawing)
        self._numbers = [place + 1 for place in places]

    def picks(self, first):
        return enumerate(self._numbers[first - 1 :], first)


def chances_of(weights):
    totals = [sum(w for w, it in zip(weights, BOXES, strict=True) if it == box) for box in "abc"]
    return {
        "".join("abc"[it] * BOXES.count("abc"[it]) for it in order): chance
        for order, chance in orders_with_chances(totals)
    }


@pytest.mark.parametrize("weights", [[1] * 5, [5, 1, 2, 7, 3]])
def test_every_order_of_clusters_has_exactly_its_chance(weights):
    plain, found = order_of(BOXES), Counter()
    for places, chance in orders_with_chances(weights):
        order = Clusters(Given(plain.drawing, places), plain.columns)
        found["".join(BOXES[number - 1] for _, number in order.picks(1))] += chance
    assert found == chances_of(weights)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, [5, 1, 2, 7, 3]])
def test_seeds_and_simulations_give_those_chances(weights):
    chances, rng, order = chances_of(weights or [1] * 5), np.random.default_rng(1), None
    drawn, simulated = Counter(), Counter()
    for seed in range(500):
        order = order_of(BOXES, weights, str(seed))
        drawn["".join(BOXES[number - 1] for _, number in order.picks(1))] += 1
        simulated["".join(BOXES[it] for it in np.argsort(order.random_times(rng)))] += 1
    for seen in (drawn, simulated):
        expected = [float(500 * it) for it in chances.values()]
        assert chisquare([seen[it] for it in chances], expected).pvalue > 0.001


def test_a_cluster_comes_when_the_sampler_first_picks_one_of_its_items():
    boxes = [n * n % 17 for n in range(60)]
    first_picked = dict.fromkeys(boxes[number - 1] for number in rivest_order("1", 60, 60))
    expected = [n for box in first_picked for n, own in enumerate(boxes, 1) if own == box]
    assert [number for _, number in order_of(boxes).picks(1)] == expected


@pytest.mark.parametrize("weights", [None, list(range(1, 31))])
def test_it_resumes_from_any_pick(weights):
    boxes = [n * n % 17 for n in range(30)]
    picks = list(order_of(boxes, weights).picks(1))
    assert [pick for pick, _ in picks] == sorted({pick for pick, _ in picks})
    for place, (pick, _) in enumerate(picks):
        assert list(islice(order_of(boxes, weights).picks(pick), 1)) == picks[place : place + 1]


def test_blanks_are_alone_and_weightless_items_are_never_drawn():
    order = order_of(["a", None, " A ", "", "a", " ", "b"], [1, 1, 1, 1, 0, 1, 1])
    turns = {}
    for pick, number in order.picks(1):
        turns.setdefault((pick + 1) // 2, []).append(number)
    assert sorted(turns.values()) == [[1, 3], [2], [4], [6], [7]]
