"""The order that draws by a focus, which leaves the question as it is."""

from collections import Counter
from itertools import islice, permutations

import numpy as np
import pytest
from scipy.stats import chisquare

from audit_flows import Audit, AuditPlan, Combinations, InputError, register_population
from audit_flows.orders.order import Drawing
from audit_flows.orders.table import order_for
from audit_flows.populations.columns import Columns
from audit_flows.populations.pool import Pool


def order_of(scores, seed="1", selecting=(), source=None, pool=None, **fields):
    fields = fields if source else {"focus_column": "risk", **fields}
    plan = AuditPlan(name="a", population="p", claim="mean > 0.5", seed=seed).model_copy(
        update=fields
    )
    columns = Columns("p", "listed", len(scores), "", ["risk"], {}, lambda _: iter(scores), str)
    return order_for(Drawing(plan, len(scores), list(selecting), None, pool, source), columns)


def test_orders_come_with_their_chances_when_drawn_and_when_simulated():
    scores, rng = [5, 2, 3], np.random.default_rng(1)
    orders = list(permutations(range(3)))
    expected = [200 * scores[a] * scores[b] / (10 - scores[a]) for a, b, _ in orders]
    order = order_of(scores)
    simulated = Counter(tuple(np.argsort(order.random_times(rng))) for _ in range(2000))
    drawn = Counter(
        tuple(number - 1 for _, number in order_of(scores, str(seed)).picks(1))
        for seed in range(2000)
    )
    for seen in (simulated, drawn):
        assert chisquare([seen[it] for it in orders], expected).pvalue > 0.001
    assert order.weights is None


@pytest.mark.parametrize("unit", [1, 1e-200, 1e90])
def test_zero_blank_and_tiny_scores_get_the_floor(unit):
    order = order_of([0, None, "", 1e-9 * unit, 10 * unit, 30 * unit])
    assert order.focus.tolist() == [1000, 1000, 1000, 1000, 2000, 6000]
    assert order.focus_floor == (pytest.approx(5 * unit), 4)


def test_a_flag_is_a_score():
    assert order_of([True, False]).focus.tolist() == [4000, 1000]


@pytest.mark.parametrize("bad", [-0.1, "high", [1], float("inf")])
def test_a_bad_score_is_refused_by_row(bad):
    with pytest.raises(InputError, match=r"2, column 'risk': .* cannot be a focus"):
        next(order_of(["0.5", bad]).picks(1))


@pytest.mark.parametrize("scores", [[0, 0], [None, None], [0, None]])
def test_scores_that_favour_nothing_are_refused(scores):
    with pytest.raises(InputError, match="zero or blank"):
        next(order_of(scores).picks(1))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"weight_column": "risk"}, "cannot go with weight_column"),
        ({"control_share": 0.5}, "control group"),
        ({"contests": ["Mayor"]}, "Contests"),
        ({"pool": Pool(1, "8", True)}, "without keep"),
    ],
)
def test_what_cannot_go_with_a_focus_column(fields, words):
    with pytest.raises(InputError, match=words):
        order_of([1, 2], **fields)


def test_a_combinatorial_population_has_no_scores(store):
    register_population("p", Combinations(range(5), 2))
    with pytest.raises(InputError, match="never listed"):
        Audit.start(AuditPlan(name="a", population="p", claim="mean > 0.5", focus_column="risk"))


def test_a_kinds_own_focus_gives_way_to_a_column_or_weights():
    def own(**fields):
        return order_of([1, 3], source=lambda _: np.array([7, 2]), **fields)

    assert (own().focus.tolist(), own().focus_floor) == ([7, 2], None)
    assert own(focus_column="risk").focus.tolist() == [1000, 3000]
    assert own(weight_column="risk").focus is None


def test_subsets_pass_over_the_same_order():
    whole, part = order_of(range(40)), order_of(range(40), selecting=["risk"])
    assert list(islice(whole.picks(5), 9)) == list(islice(part.picks(5), 9))
    assert (part.focus == whole.focus).all()
