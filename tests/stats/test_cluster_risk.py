"""The risk with clusters: exactly for small populations, and by simulation at ties."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import MISSING, NOT_APPLICABLE
from audit_flows.stats.engine.method import Arms, Steps
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.numerics.sums import Sums
from tests.support.clusters import Clustered, confirmed, orders_with_chances, valued

SLOW, LONG = pytest.mark.slow, [pytest.mark.slow, pytest.mark.long]
NA, LOST = NOT_APPLICABLE, MISSING


def rows(names, *clusters):
    return [[dict(zip(names.split(), it, strict=True)) for it in own] for own in clusters]


def arms(*clusters):
    return rows("treated control base", *clusters)


# Each has its clusters, a plan whose claim is just false, and the true figure.
TIES = {
    "one bad cluster": (valued([1, 1, 1], [0], [0, 0], [0, 0, 0, 0]), {"claim": "mean < 0.3"}, 0.3),
    "one large good cluster": (valued([1] * 7, [0], [0], [0]), {"claim": "mean > 0.7"}, 0.7),
    "aimed": (valued([1] * 7, [0], [0], [0]), {"claim": "mean > 0.7", "sample_size": 8}, 0.7),
    "errors go missing": (
        valued([LOST, LOST, 0], [1], [0, 0], [0, 0, 0, 0]),
        {"claim": "mean < 0.3"},
        0.3,
    ),
    "not applicable": (
        valued([1, NA, 1], [NA], [0, 0, NA], [0] * 6),
        {"claim": "mean < 0.2"},
        0.2,
    ),
    "not applicable, aimed": (
        valued([1, NA, 1], [0, 0, NA, NA], [0, 0, 0, 0], [0, 0]),
        {"claim": "mean < 0.2", "sample_size": 9},
        0.2,
    ),
    "money": (
        rows("w value", [(10, 0), (30, 20)], [(5, 5)], [(20, 20), (20, 25)], [(15, 15)]),
        {"claim": "overstatement < 20%", "book_column": "w"},
        0.2,
    ),
    "predictions": (
        rows("guess value", [(0, 1), (0, 1)], [(1, 1)], [(0, 0)] * 3, [(1, 0), *[(0, 0)] * 3]),
        {"claim": "mean < 0.3", "prediction_column": "guess"},
        0.3,
    ),
    "categories": (
        valued(list("AAAA"), ["B"], list("BBC"), ["B"]),
        {"claim": 'share("A") > share("B")', "categories": ["A", "B", "C"]},
        4 / 9,
    ),
    "recall": (
        rows("said value", [(1, 1)] * 3, [(0, LOST), (0, 0)], [(0, 1), (1, 0)], [(1, 1)] * 3),
        {"claim": "recall > 0.75", "prediction_column": "said"},
        0.75,
    ),
}
EFFECT = {"control_share": 0.5, "bounds": (0, 1)}
NO_EFFECT = arms([(1, 1, 0.9)] * 5, [(0, 0, 0.1)] * 2, [(1, 1, 0.2), (0, 0, 0.5)])
CANCELLING = arms([(1, 0, 0.5)] * 4, [(0, 1, 0.1)] * 3, [(0, 1, 0.9)])


def missed(trace, truth):
    return ((trace.lower[0] > truth + 1e-9) | (trace.upper[0] < truth - 1e-9)).any()


@pytest.mark.parametrize("alpha", [pytest.param(0.45, marks=SLOW), pytest.param(0.2, marks=LONG)])
@pytest.mark.parametrize("name", TIES)
def test_over_every_order_the_risk_is_within_alpha(name, alpha):
    clusters, fields, truth = TIES[name]
    audit, wrong, misses, e_values = Clustered(clusters, alpha=alpha, **fields), 0, 0, 0
    for order, chance in orders_with_chances(audit.weights):
        state, trace = audit.counted(order)
        wrong, misses = wrong + chance * confirmed(state), misses + chance * missed(trace, truth)
        ends = np.cumsum([len(clusters[it]) for it in order]) - 1
        e_values += float(chance) * trace.e_value[ends]
    assert max(wrong, misses) <= alpha
    assert (e_values <= 1 + 1e-9).all()


@pytest.mark.parametrize(
    ("clusters", "fields"),
    [
        pytest.param(NO_EFFECT, {"claim": "effect > 0"}, marks=SLOW),
        pytest.param(CANCELLING, {"claim": "effect > 0", "prediction_column": "base"}, marks=SLOW),
        pytest.param(CANCELLING, {"claim": "effect > 0", "sample_size": 3}, marks=LONG),
        pytest.param(NO_EFFECT, {"claim": "lift > 0%"}, marks=LONG),
    ],
)
def test_over_every_order_and_coin_the_risk_is_within_alpha(clusters, fields):
    audit, wrong, misses = Clustered(clusters, alpha=0.45, **EFFECT, **fields), 0, 0
    for order, chance in orders_with_chances(audit.weights):
        for coins in product(("treated", "control"), repeat=3):
            state, trace = audit.counted(order, coins)
            wrong += chance * confirmed(state) / 8
            misses += chance * missed(trace, 0) / 8
    assert max(wrong, misses) <= 0.45


def test_the_bet_on_the_drawn_clusters_effects_is_fair_whatever_their_sizes():
    sizes, outcomes = np.array([9.0, 1, 4]), np.array([[1, 0], [0, 1], [0.9, 0.2]])
    true_sum, method, mean = sizes @ (outcomes[:, 0] - outcomes[:, 1]), EffectBetting(), 0
    for coins in map(np.array, product([True, False], repeat=3)):
        own = Arms.without_guesses(coins, 0.3)._replace(weights=sizes, heaviest=9.0)
        seen, left = np.where(coins, *outcomes.T), 50 - np.array([0, 9, 10])
        steps = Steps(seen, np.arange(1.0, 4), seen * np.nan, left, 50, 20, arms=own)
        _, drawn = method.drawn(steps, method.past(steps, Sums({})), Sums({}))
        wealth = np.exp(drawn.wealth.heights - drawn.wealth.slopes * true_sum)[:, -1].sum()
        mean += np.where(coins, 0.3, 0.7).prod() * wealth
        assert (drawn.items[-1], drawn.least[-1] <= true_sum) == (14, True)
    assert 0.5 < mean <= 1


def test_the_estimate_is_unbiased_though_large_clusters_come_first():
    audit = Clustered(valued([9] * 7, [1, 2], [4]), claim="mean > 0", bounds=(-999, 999))
    each = orders_with_chances(audit.weights)
    mean = sum(chance * audit.counted(order[:2])[0].monitor.unclipped[0] for order, chance in each)
    assert mean == pytest.approx(7)


def test_a_cluster_is_one_weighted_draw_of_its_mean():
    rng, fields = np.random.default_rng(0), {"claim": "mean > 0.5", "bounds": (0, 1)}
    values = [rng.beta(3, 1, rng.integers(1, 6)) for _ in range(40)]
    means = [[{"value": it.mean(), "w": len(it)}] for it in values]
    _, ours = Clustered(valued(*values), **fields).counted(range(30))
    plain = Clustered(means, cluster_column=None, weight_column="w", **fields)
    _, theirs = plain.counted(range(30))
    ends = np.cumsum([len(it) for it in values[:30]]) - 1
    assert theirs.p_value[-1] < 0.05
    for name in ("estimate", "lower", "upper", "p_value"):
        assert getattr(ours, name)[..., ends[:20]] == pytest.approx(getattr(theirs, name)[..., :20])
    assert set(np.flatnonzero(np.diff(ours.p_value[: ends[19]])) + 1) <= set(ends)


def test_a_missing_item_is_at_its_worst_and_its_cluster_is_not():
    def p_value(value):
        audit = Clustered(valued(*[[1, 1, 1, value]] * 200), claim="mean > 0.5")
        return audit.counted(range(20))[1].p_value[-1]

    assert p_value(MISSING) == p_value(0) < 0.05


def varied(rng, name):
    """Forty clusters, with values that are missing or left out where the kind takes them."""
    odd = [MISSING] if name in ("effect", "lift") else [MISSING, NA, NA]

    def row():
        value = odd[rng.integers(len(odd))] if rng.random() < 0.1 else int(rng.random() < 0.7)
        own = {"value": value, "treated": value, "control": int(rng.random() < 0.3)}
        return own | {"said": int(rng.random() < 0.6)}

    return [[row() for _ in range(rng.integers(1, 6))] for _ in range(40)]


PLANS = {
    "mean": {"claim": "mean > 0.4", "prediction_column": "said"},
    "total": {"claim": "total > 20", "sample_size": 50},
    "width": {"width": 0.5},
    "f1": {"claim": "f1 > 0.3", "prediction_column": "said"},
    "effect": {"claim": "effect > 0", "prediction_column": "said", **EFFECT},
    "lift": {"claim": "lift > 0%", **EFFECT},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANS)
def test_no_cut_within_a_cluster_changes_a_bit(name):
    rng = np.random.default_rng(1)
    audit = Clustered(varied(rng, name), **PLANS[name])
    coins = rng.choice(["treated", "control"], 40) if "control_share" in PLANS[name] else None
    (whole, trace), (cut, pieces) = (audit.counted(range(20), coins, it) for it in (1000, 2))
    np.testing.assert_equal(tuple(pieces), tuple(trace))
    assert cut.monitor.verdict == whole.monitor.verdict


def schools(rng, gain):
    """Pupils are just like their schools. Large schools gain what the small ones lose."""
    sizes = np.array([30] * 20 + [6] * 100)
    levels = rng.choice([0.3, 0.7], len(sizes))
    return arms(
        *(
            [(level + gain * (1 if size == 30 else -1), level, 0.5 * level)] * size
            for size, level in zip(sizes, levels, strict=True)
        )
    )


def conversations():
    """Every miss is in one conversation."""
    usual = [[(1, 1), (0, 0), (1, 1), (0, 0)][: 2 + n % 3] for n in range(162)]
    return rows("said value", [(0, 1)] * 30, *usual)


SIMULATED = {
    "all the error in one cluster": lambda rng: (
        valued([1] * 50, *([0] * (1 + n % 9) for n in range(189)), [0] * 5),
        {"claim": "mean < 5%"},
        0.05,
    ),
    "all the money in one invoice": lambda rng: (
        rows("w value", [(10, 0)] * 50, *([(5 + n % 2 * 10,) * 2] * 5 for n in range(190))),
        {"claim": "overstatement < 5%", "book_column": "w", "sample_size": 400},
        0.05,
    ),
    "some do not apply": lambda rng: (
        valued(*([1, 1, 1, 1, NA] if n % 10 == 0 else [0, NA, NA, 0, 0, 0] for n in range(150))),
        {"claim": "mean < 10%", "sample_size": 400},
        0.1,
    ),
    "recall": lambda rng: (
        conversations(),
        {"claim": "recall > 0.9", "prediction_column": "said"},
        0.9,
    ),
    "no effect": lambda rng: (schools(rng, 0), {"claim": "effect > 0", **EFFECT}, 0),
    "effects that cancel": lambda rng: (
        schools(rng, 0.3),
        {"claim": "effect > 0", "prediction_column": "base", **EFFECT},
        0,
    ),
    "aimed at effects that cancel": lambda rng: (
        schools(rng, 0.3),
        {"claim": "effect > 0", "sample_size": 700, **EFFECT},
        0,
    ),
    "no lift": lambda rng: (schools(rng, 0.3), {"claim": "lift > 0%", **EFFECT}, 0),
}


def errors_in(name, runs, **changes):
    rng = np.random.default_rng(2)
    clusters, fields, truth = SIMULATED[name](rng)
    audit, wrong, misses = Clustered(clusters, alpha=0.1, **fields | changes), 0, 0
    for _ in range(runs):
        coins = rng.choice(["treated", "control"], len(clusters))
        order = audit.random_order(rng)
        state, trace = audit.counted(order, coins if "control_share" in fields else None)
        wrong, misses = wrong + confirmed(state), misses + missed(trace, truth)
    return wrong, misses


@pytest.mark.parametrize(
    ("name", "runs"),
    [
        pytest.param("all the error in one cluster", 40, marks=SLOW),
        pytest.param("no effect", 20, marks=SLOW),
        *(pytest.param(name, 300, marks=LONG) for name in SIMULATED),
    ],
)
def test_at_a_tie_the_risk_is_within_alpha(name, runs):
    assert max(errors_in(name, runs)) <= binom.ppf(0.995, runs, 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["all the error in one cluster", "no effect"])
def test_the_same_draws_fail_if_items_are_taken_for_single_draws(name):
    wrong, _ = errors_in(name, 20, cluster_column=None)
    assert wrong > binom.ppf(0.995, 20, 0.1)
