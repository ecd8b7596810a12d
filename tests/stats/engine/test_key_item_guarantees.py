"""Key items come first and are not bet on: the risk, the efficiency, and the arithmetic."""

import itertools
import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from audit_flows.orders.arrangement import InFull
from audit_flows.orders.key_items.frozen import FrozenKeyItems
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.engine.standing import means_of, totals_of
from tests.support.monitors import columns, frozen_plan_for, monitor_for

OUT = "not applicable"
UNIT = {"bounds": (0, 1)}


def keyed(size, key, weights=None, **fields):
    """A frozen check whose first `key` items are key."""
    [check] = frozen_plan_for(size, weights and sum(weights), **fields).checks
    own = InFull(key, sum(weights[:key]) if weights else key, key, 0, 0.0)
    return replace(check, arrangements=(FrozenKeyItems(own),))


def advance(monitor, values, weights=None, labels=None):
    out = np.array([it == OUT for it in values])
    given = columns([None if it == OUT else it for it in values], labels)
    return monitor.advance(given, weights and np.array(weights, float), left_out=out)


def every_order(values, weights):
    """Each distinct order of these (value, weight) pairs, with its exact chance."""
    items, chances = list(zip(values, weights, strict=True)), {}
    for order in itertools.permutations(items):
        chance, left = Fraction(1), sum(weights)
        for _, weight in order:
            chance, left = chance * Fraction(weight, left), left - weight
        chances[order] = chances.get(order, 0) + chance
    return chances.items()


def true_mean(values, weights):
    pairs = [(Fraction(str(v)), w) for v, w in zip(values, weights, strict=True) if v != OUT]
    return sum(v * w for v, w in pairs) / sum(w for _, w in pairs)


# In each the true mean is 0.25 or 0.5. A key value may be hidden, and is then missing.
SMALL = {
    "plain": ([1, 0], [1, 0, 0, 0, 0, 0], None, None),
    "the key items use up the tolerance": ([1, 1], [0] * 6, None, None),
    "all but one error": ([1, 1, 1], [1, 0, 0, 0, 0], None, None),
    "weighted": ([0.5, 0], [1, 0, 0, 0.5, 0], [4, 5, 2, 3, 2, 2, 2], None),
    "a missing key item is bad": ([1, 0], [1, 0, 0, 0, 0, 0], None, 0),
    "a missing key item is good": ([0, 1], [1, 1, 1, 0, 0, 0], None, 0),
    "a key item does not apply": ([OUT, 1], [1, 0, 0, 0, 0, 0, 0], None, None),
    "others do not apply": ([1, 1, 1], [OUT, OUT, 1, 0, 0, 0, 0], None, None),
    "weighted, and some do not apply": ([1, OUT], [OUT, 0, 1, 0], [3, 4, 5, 3, 2, 2], None),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claim"),
    [
        pytest.param(
            name,
            claim,
            marks=[pytest.mark.long] * (claim != "mean < {}" or name == "others do not apply"),
        )
        for name in SMALL
        for claim in ("mean < {}", "mean <= {}", "mean > {}", "0.1 < mean < {}")
    ],
)
def test_over_every_order_of_a_small_population_at_a_tie(name, claim):
    key, rest, weights, hidden = SMALL[name]
    size, alpha = len(key) + len(rest), 0.45
    units = weights or [1] * size
    truth = true_mean(key + rest, units)
    assert truth in (0.25, 0.5)
    check = keyed(size, len(key), weights, claim=claim.format(float(truth)), alpha=alpha, **UNIT)
    right = "confirmed" if "=" in claim else "refuted"
    shown = [None if place == hidden else it for place, it in enumerate(key)]
    wrong = missed = 0
    for order, chance in every_order(rest, units[len(key) :]):
        monitor, (values, own) = check.monitor(), zip(*order, strict=True)
        trace = advance(monitor, [*shown, *values], weights and [*weights[: len(key)], *own])
        verdicts = [it for it in (monitor.overruled, monitor.verdict) if it]
        assert all(it.at >= len(key) for it in verdicts)
        wrong += chance * any(it.outcome != right for it in verdicts)
        missed += chance * bool(((trace.lower > truth + 1e-9) | (trace.upper < truth - 1e-9)).any())
        if hidden is None:
            assert (monitor.verdict.outcome, monitor.exact_figures) == (right, [truth])
    assert wrong <= alpha
    assert missed <= alpha


def tied(name):
    """Key values, the others, and the plan of a claim that is false by an exact tie."""
    return {
        "the whole tolerance": ([1] * 20, [0] * 380, {"claim": "mean < 5%"}),
        "most of it": ([1] * 16, [1] * 4 + [0] * 380, {"claim": "total < 20"}),
        "none of it": ([0] * 100, [1] * 20 + [0] * 280, {"claim": "mean < 5%"}),
        "aimed": ([1] * 10, [1] * 10 + [0] * 380, {"claim": "mean < 5%", "sample_size": 100}),
        "half do not apply": (
            [1] * 30 + [OUT] * 10,
            [1] * 10 + [0] * 160 + [OUT] * 190,
            {"claim": "mean < 20%"},
        ),
        "a head start": (
            ["B"] * 60,
            ["A"] * 190 + ["B"] * 130 + ["C"] * 20,
            {"claim": "winner", "categories": ["A", "B", "C"]},
        ),
    }[name]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "runs"),
    [("the whole tolerance", 3), ("most of it", 100)]
    + [
        pytest.param(name, 300, marks=pytest.mark.long)
        for name in ("most of it", "none of it", "aimed", "half do not apply", "a head start")
    ],
)
def test_simulated_at_a_tie(name, runs):
    key, rest, fields = tied(name)
    check, rng = keyed(400, len(key), alpha=0.1, **fields), np.random.default_rng(5)
    labels = fields.get("categories")
    truth = 0.475 if labels else float(true_mean(key + rest, [1] * 400))
    wrong = missed = 0
    for _ in range(runs):
        monitor, order = check.monitor(), [rest[it] for it in rng.permutation(len(rest))]
        trace = advance(monitor, key + order, labels=labels)
        assert monitor.verdict.outcome == "refuted"
        wrong += bool(monitor.overruled)
        if not (monitor.left_out and check.question.on_total):
            missed += ((trace.lower[0] > truth + 1e-9) | (trace.upper[0] < truth - 1e-9)).any()
    print(name, wrong / runs, missed / runs)
    most = 0 if name == "the whole tolerance" else 0.1 + 2.5 * (0.09 / runs) ** 0.5
    assert wrong / runs <= most
    assert missed / runs <= most


@pytest.mark.parametrize(
    "more", [{}, {"sample_size": 150}, {"method": "ppr"}, {"method": "bernstein"}], ids=str
)
def test_the_rest_are_audited_as_they_would_be_alone_against_what_is_left(more):
    key = [1] * 12 + [0] * 88
    rest = (np.random.default_rng(1).random(900) < 0.02).astype(int).tolist()[:400]
    whole = keyed(1000, 100, claim="total < 102", **more).monitor()
    alone = monitor_for(900, claim="total < 90", **more)
    ours, theirs = advance(whole, key + rest), advance(alone, rest)
    assert whole.verdict == alone.verdict._replace(at=100 + alone.verdict.at)
    assert ours.p_value[100:] == pytest.approx(theirs.p_value)
    assert 1000 * ours.upper[:, 100:] == pytest.approx(12 + 900 * theirs.upper)
    assert 1000 * ours.lower[:, 100:] == pytest.approx(12 + 900 * theirs.lower)


@pytest.mark.slow
def test_a_width_takes_what_the_rest_alone_would_for_their_part_of_it():
    rest = np.random.default_rng(2).integers(2, size=500).tolist()
    whole, alone = keyed(2000, 1000, width=0.1).monitor(), monitor_for(1000, width=0.2)
    advance(whole, [1] * 1000 + rest)
    advance(alone, rest)
    assert whole.verdict.at == 1000 + alone.verdict.at


@pytest.mark.parametrize(
    ("key", "claim", "outcome"),
    [
        ([1, 1, 1, 0, 0], "total < 2", "refuted"),
        ([1, 1, 1, 0, 0], "total > 2", "confirmed"),
        ([1, 1, 0, 0, 0], "total < 2", "refuted"),
        ([1, 1, 0, 0, 0], "total <= 2", None),
        ([1, None, 0, 0, 0], "total < 2", None),
        ([7, 0, 0, 0, 0], "total < 7", "refuted"),
        ([55, 0, 0, 0, 0], "total < 60", None),
        ([7, -6, 0, 0, 0], "total < 7", None),
    ],
)
def test_key_items_that_settle_the_claim_do_so_at_the_last_of_them(key, claim, outcome):
    monitor = keyed(50, 5, claim=claim, **UNIT).monitor()
    for value in key:
        assert (monitor.verdict, monitor.certain, monitor.latest.p_value[0]) == (None, False, 1)
        advance(monitor, [value])
    assert monitor.verdict == (outcome and (outcome, 5, 0))
    assert monitor.certain == bool(outcome)
    assert 50 * monitor.latest.lower[0, 0] == pytest.approx(sum(filter(None, key)))


def test_labels_that_no_sampled_item_has_keep_their_own_head_starts():
    labels = ["A", "B", "C"]
    monitor = keyed(580, 280, claim="winner", categories=labels).monitor()
    advance(monitor, ["B"] * 280 + ["A"] * 20, labels=labels)
    assert monitor.verdict is None  # A needs 281 of the 300 others, which 20 in a row cannot show


@pytest.mark.parametrize("claim", ["mean < 0.6", "total < 100"])
def test_batches_make_no_difference(claim):
    values = [3, None, OUT, -1, 0, 1, 0, OUT, 0.5, None, 0, OUT, 0, 0, 1, 0]
    weights = [30, 5, 9, 20, *[4, 7, 2] * 4]
    check = keyed(40, 4, [*weights, *[5] * 24], claim=claim, **UNIT)
    whole, saved, traces = check.monitor(), {}, []
    at_once = advance(whole, values, weights)
    for start in range(0, len(values), 3):
        monitor = check.monitor(saved)
        traces.append(advance(monitor, values[start : start + 3], weights[start : start + 3]))
        saved = json.loads(json.dumps(monitor.saved))
    np.testing.assert_equal(Trace.join(traces), at_once)
    for figures in (means_of, totals_of):
        np.testing.assert_equal(figures(check.monitor(saved)), figures(whole))
