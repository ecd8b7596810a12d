"""The summary of a population's predictions, and the undrawn items' mean that it gives."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Sums
from tests.support.monitors import columns, monitor_for
from tests.support.predictions import predicted_monitor

NAN = np.nan


def summary_of(predictions, weights=None, bounds=(0, 1)):
    weights = weights and np.array(weights, dtype=float)
    return PredictionSummary.of([(np.atleast_2d(predictions) * 1.0, weights)], bounds)


def test_blanks_take_the_weighted_mean_and_weightless_items_are_left_out():
    summary = summary_of([10, NAN, 30, 50, NAN], [3, 5, 1, 0, 0], bounds=(10, 50))
    assert (summary.size, summary.weight, summary.blank) == (3, 9, 1)
    assert (summary.least, summary.means, summary.most) == ((10,), (15,), (30,))
    assert summary.variances == pytest.approx([np.var([0] * 3 + [0.125] * 5 + [0.5])])
    assert summary.filled(np.array([[NAN, 30]])).tolist() == [[15, 30]]


def test_categories_and_columns_that_are_all_blank():
    labels = columns([*"AAAB", None], "ABC")
    assert summary_of(labels).filled(labels)[:, -1].tolist() == [0.75, 0.25, 0]
    assert summary_of(columns([None] * 3, "ABCD")).means == (0.25,) * 4
    blank = summary_of([NAN] * 3, bounds=(2, 6))
    assert (blank.blank, blank.means) == (3, (4,))
    assert PredictionSummary.from_data(blank.data()) == blank


@given(
    st.lists(st.tuples(st.floats(-3, 7) | st.just(NAN), st.integers(0, 10**12)), max_size=30),
    st.lists(st.integers(0, 31), max_size=5),
)
def test_the_cuts_change_no_bit_and_json_loses_none(items, cuts):
    p, w = np.transpose([*items, (NAN, 1)])
    parts = [(p[None, a:b], w[a:b]) for a, b in pairwise([0, *sorted(cuts), len(p)])]
    whole = PredictionSummary.of([(p[None], w)], (-3, 7))
    assert json.dumps(PredictionSummary.of(iter(parts), (-3, 7)).data()) == json.dumps(whole.data())
    assert PredictionSummary.from_data(json.loads(json.dumps(whole.data()))) == whole


@pytest.mark.parametrize(
    "change",
    [
        {"other": 1},
        {"size": 0},
        {"size": 3.0},
        {"size": True},
        {"weight": 2},
        {"weight": 10**400},
        {"blank": 4},
        {"blank": 3},
        {"blank": -1},
        {"bounds": [1, 0]},
        {"bounds": [0]},
        {"means": 0.5},
        {"means": ["0.5"]},
        {"means": [NAN]},
        {"means": [0.9]},
        {"means": [0.5, 0.5]},
        {"most": [1.5]},
        {"variances": [-0.1]},
    ],
)
def test_a_malformed_summary_is_refused(change):
    with pytest.raises(ValueError, match="predictions"):
        PredictionSummary.from_data(summary_of([0.2, 0.8, NAN]).data() | change)


@pytest.mark.parametrize("data", [None, [], {}, "text"])
def test_what_is_no_summary_at_all_is_refused(data):
    with pytest.raises(ValueError, match="must have just these"):
        PredictionSummary.from_data(data)


def test_a_population_of_nothing_is_refused():
    with pytest.raises(ValueError, match="no items"):
        summary_of([0.5], [0])


@pytest.mark.parametrize("low", [0, -0.3, 1e9])
@pytest.mark.parametrize("heaviest", [1, 10**12])
def test_the_stated_error_covers_the_rounding_up_to_a_full_count(low, heaviest):
    rng = np.random.default_rng(0)
    p = low + rng.choice([0.1, 0.1, 0.7, NAN], (1, 3000))
    weights = np.ceil(np.geomspace(heaviest, 1, 3000))
    question = predicted_monitor(p, weights, bounds=(low, low + 1)).question
    found = Segment(question, Sums({}), p * 0 + low, weights, p).predictions.of_series(0, None)

    left = list(accumulate(map(int, weights[::-1])))
    totals = accumulate(
        Fraction(v) * int(w) for v, w in zip(found.p[::-1], weights[::-1], strict=True)
    )
    exact = [total / weight for total, weight in zip(totals, left, strict=True)][::-1]
    errors = np.array([float(abs(Fraction(a) - b)) for a, b in zip(found.rest, exact, strict=True)])
    assert errors.max() > 0
    assert (errors <= found.error).all()


def test_predictions_that_do_not_fit_the_question_are_refused_before_anything_counts():
    one, monitor = np.ones((1, 1)), predicted_monitor([0.2, 0.4, 0.6])
    for predictions in (None, np.full((1, 2), 0.4), one):
        with pytest.raises(ValueError, match="prediction"):
            monitor.advance(one, None, predictions)
    assert not any(monitor.saved.values())
    with pytest.raises(ValueError, match="else none"):
        monitor_for(3, width=0.1).advance(one, None, one)
    monitor.question = replace(monitor.question, size=4)
    with pytest.raises(ValueError, match="not of this question"):
        monitor.decide(one, None, 0.4 * one)
