"""Verdicts and intervals keep their risk when some items are not applicable.

As in test_guarantees.py, small populations are tried in every order, at a large alpha.
"""

from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows.stats.engine.standing import means_of, totals_of
from tests.stats.engine.test_guarantees import every_order, first_verdict
from tests.support.left_out import OUT, advanced, with_predictions
from tests.support.monitors import monitor_for

ALPHA = 0.4
HALF = (1, 1, 0, 0, OUT, OUT)
AB, ABC = {"categories": ("A", "B")}, {"categories": ("A", "B", "C")}
BOUNDED = {"bounds": (-1, 3)}
# The truth is the figure that the trace follows: for a claim on a total, that total over N.
CASES = [
    (HALF, 0.5, "mean > 0.5", "confirmed", {}),
    ((1, 1, 1, 0, OUT, OUT), 0.75, "mean >= 0.75", "refuted", {}),
    ((1, 0, 0, 0, OUT, OUT), 0.25, "0.24 <= mean <= 0.25", "refuted", {}),
    ((1, 1, 0, 0, 0, OUT), 2 / 6, "total < 2", "confirmed", {}),
    ((1, 1, None, 0, OUT), 0.5, "mean > 0.5", "confirmed", {}),
    ((3, -1, -1, 1.4, OUT), 0.6, "mean < 0.6", "confirmed", BOUNDED),
    (("A", "A", "B", "B", OUT), [0.5, 0.5], "winner", "confirmed", AB),
    (("A", "A", "B", "C", OUT), [0.5, 0.25, 0.25], 'share("A") <= 0.5', "refuted", ABC),
    (("A", "A", "B", "B", OUT), [0.4, 0.4], 'total("A") > 2', "confirmed", AB),
]
METHODS = [{}, {"method": "hoeffding"}, {"method": "bernstein"}, {"sample_size": 4}, {"width": 0.3}]


def missed(trace, truth):
    truth = np.reshape(truth, (-1, 1))
    return bool(((trace.lower > truth + 1e-12) | (trace.upper < truth - 1e-12)).any())


def chances(values, truth, wrong, monitor, labels=None):
    orders, mistakes, misses = every_order(tuple(values)), 0, 0
    for order in orders:
        each = monitor()
        misses += missed(advanced(each, order, labels), truth)
        mistakes += first_verdict(each) == wrong
    return Fraction(mistakes, len(orders)), Fraction(misses, len(orders))


@pytest.mark.parametrize(
    ("method", "values", "truth", "claim", "wrong", "fields"),
    [
        pytest.param(method, *case, marks=pytest.mark.slow if quick else pytest.mark.long)
        for m, method in enumerate(METHODS)
        for c, case in enumerate(CASES)
        for quick in [c == 4 or (m == 0 and c in (3, 6, 8))]
    ],
)
def test_in_every_order(method, values, truth, claim, wrong, fields):
    start = monitor_for(len(values), claim=claim, alpha=ALPHA, **method, **fields)
    assert max(chances(values, truth, wrong, start.copy, fields.get("categories"))) <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize("aim", [{}, {"sample_size": 3}], ids=str)
def test_weighted_draws_in_every_order(aim):
    items = ((1, 3), (0, 1), (0, 2), (OUT, 4))  # value, weight: the rest's weighted mean is 0.5
    start = monitor_for(4, 10, claim="mean > 0.5", weight_column="w", alpha=0.6, **aim)
    mistakes = misses = total = 0
    for order in every_order(items):
        values, weights = [it[0] for it in order], np.array([it[1] for it in order], float)
        chance, monitor = np.prod(weights / weights[::-1].cumsum()[::-1]), start.copy()
        misses += chance * missed(advanced(monitor, values, weights=weights), 0.5)
        mistakes += chance * (first_verdict(monitor) == "confirmed")
        total += chance
        assert means_of(monitor).exact == [Fraction(1, 2)]
        assert totals_of(monitor).exact == [Fraction(3, 10)]
    assert total == pytest.approx(1)
    assert 0.1 < mistakes <= 0.6
    assert misses <= 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "truth", "wrong"),
    [("median > 2", 2, "confirmed"), ("quantile(0.3) <= 1", 1, "refuted")],
)
def test_quantiles_in_every_order(claim, truth, wrong):
    start = monitor_for(5, claim=claim, alpha=0.6)
    assert max(chances((1, 2, 3, OUT, OUT), truth, wrong, start.copy)) <= 0.6


@pytest.mark.slow
@pytest.mark.parametrize("aim", [{}, {"sample_size": 4}], ids=str)
@pytest.mark.parametrize("threshold", [0.3, 0.55, 0.7])
def test_one_sided_limits_hold_together_in_every_order(aim, threshold):
    """The mean is 0.5. Limits from before the first left-out item share alpha with later ones."""
    start = monitor_for(5, claim=f"mean > {threshold}", alpha=ALPHA, **aim)
    orders = every_order((1, 1, 0, 0, OUT))
    misses = [advanced(start.copy(), it).limits[0].max() > 0.5 + 1e-12 for it in orders]
    assert np.mean(misses) <= ALPHA


def simulated(kind, share, rng):
    """A monitor on a tie, the truth, and a function that counts the items in a fresh order."""
    size, counted = 1200, 200
    out = np.arange(size) < share * size
    values = (np.arange(size) % 5 == 0) * 1.0
    fields, weights, predictions = {"bounds": (0, 1)}, None, None
    if kind == "weights":  # the items that are left out are the heavy ones
        weights = 1.0 + 4 * out + np.arange(size) % 3
    if kind in ("quantile", "open end"):
        values, fields = np.arange(size) % 60 / 10, {"bounds": (0, None)}
    truth = np.average(values[~out], weights=None if weights is None else weights[~out])
    claim = f"mean > {truth + 1e-12:.13f}"
    if kind == "quantile":
        truth, claim = 5.3, "quantile(0.9) > 5.3"
    fields |= {"sample size": {"sample_size": counted}, "width": {"width": 0.15}}.get(kind, {})
    start = monitor_for(
        size, None if weights is None else int(weights.sum()), claim=claim, alpha=0.2, **fields
    )
    if kind == "predictions":  # those that are left out are predicted to be high
        predictions = np.where(out, 1, 0.8 * values)
        start = with_predictions(start, predictions)

    def run():
        at = (rng.exponential(size=size) / (1 if weights is None else weights)).argsort()[:counted]
        monitor = start.copy()
        trace = monitor.advance(
            np.where(out, np.nan, values)[None, at],
            None if weights is None else weights[at],
            None if predictions is None else predictions[None, at],
            left_out=out[at],
        )
        return first_verdict(monitor) == "confirmed", missed(trace, truth), monitor.unclipped[0]

    return truth, run


KINDS = ["plain", "sample size", "width", "weights", "predictions", "open end", "quantile"]


@pytest.mark.parametrize(
    ("kind", "share", "runs"),
    [
        *(pytest.param(it, 0.5, 5, marks=pytest.mark.slow) for it in ("predictions", "open end")),
        *(pytest.param(it, q, 60, marks=pytest.mark.long) for it in KINDS for q in (0.05, 0.5)),
    ],
)
def test_large_populations_on_the_threshold(kind, share, runs):
    truth, run = simulated(kind, share, np.random.default_rng(3))
    confirmed, misses, estimates = np.transpose([run() for _ in range(runs)])
    assert max(confirmed.sum(), misses.sum()) <= binom.ppf(0.999, runs, 0.2)
    assert estimates.mean() == pytest.approx(
        truth, abs=4 * estimates.std() / runs**0.5 + 0.01 * truth
    )
