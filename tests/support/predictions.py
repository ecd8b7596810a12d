"""Populations with predictions, and the items that a claim about one needs."""

import csv
import json
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from audit_flows.editions import EDITIONS
from audit_flows.stats.engine.claims import follow_statement
from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.engine.segment import segments_of
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.numerics.sums import Sums
from tests.support.monitors import monitor_for


def predicted_monitor(predictions, weights=None, **fields):
    """A monitor for the population that has these predictions, a row for each column."""
    predictions = np.atleast_2d(np.asarray(predictions, dtype=float))
    fields = fields if "claim" in fields else {"width": 0.01, **fields}
    if weights is None:
        plain = monitor_for(predictions.shape[1], **fields)
    else:
        plain = monitor_for(len(weights), int(np.sum(weights)), weight_column="w", **fields)
    summary = PredictionSummary.of([(predictions, weights)], plain.question.bounds)
    return type(plain)(replace(plain.question, predictions=summary), plain.method)


def afresh(monitor):
    return type(monitor)(monitor.question, monitor.method)


class Workload(NamedTuple):
    """Scaled to [0, 1], and turned so that the true claim is "the mean is above the threshold"."""

    name: str
    values: np.ndarray
    predictions: np.ndarray | None
    threshold: float
    published: dict | None = None


def counted(counts):
    """Values and predictions, from rows of (prediction, value, how many)."""
    predictions, values, times = np.transpose(counts)
    return tuple(np.repeat(column * 1.0, times.astype(int)) for column in (values, predictions))


def published_workloads(shared):
    for spec in json.loads((shared / "prediction_workloads.json").read_text()):
        if "counts" in spec:
            columns = counted(spec["counts"])
        else:
            with (shared / spec["file"]).open() as file:
                rows = list(csv.DictReader(file))
            columns = [
                np.array([float({"Yes": 1, "No": 0}.get(row[name], row[name])) for row in rows])
                for name in (spec["column"], spec["prediction_column"])
            ]
        low, high = spec["bounds"][:: 1 if spec["alternative"] == "greater" else -1]
        scaled = [(each - low) / (high - low) for each in (*columns, spec["threshold"])]
        yield Workload(spec["name"], *scaled, spec["mean_items"])


def orders(size, runs, typical):
    """The start of each of several random orders. They are the same for the same arguments."""
    rng = np.random.default_rng(0)
    for _ in range(runs):
        yield rng.choice(size, min(size, int(25 * typical)), replace=False)


def items_needed(workload, runs, typical, expected=None, summary_type=PredictionSummary):
    _, values, predictions, threshold, _ = workload
    question = Question(len(values), expected=expected and (expected,))
    if predictions is not None:
        summary = summary_type.of([(predictions[None], None)], (0, 1))
        question = replace(question, predictions=summary)
    statement = Statement(Series(0, None), Fraction(f"{threshold:.12f}"), strict=True)
    method, step = Betting().tuned(EDITIONS[-1]), min(int(2 * typical), 4096)

    def needed(order):
        sums = Sums({})
        for start in range(0, len(order), step):
            drawn = order[None, start : start + step]
            given = None if predictions is None else predictions[drawn]
            [segment] = segments_of(question, sums.part("segment"), values[drawn], None, given)
            passed = follow_statement(method, segment, sums, statement).p_value <= 0.05
            if passed.any():
                return start + passed.argmax() + 1
        return len(values)

    return np.mean([needed(order) for order in orders(len(values), runs, typical)])


def informed_items(workload, runs, typical):
    """A bettor who knows the population, and plays the best fixed slope and stake.

    It is written from the definition, and uses nothing of the product.
    """
    _, values, predictions, m, _ = workload
    N, q, top = len(values), predictions.mean(), predictions.max()
    pairs, times = np.unique(np.round([values, predictions], 3), axis=1, return_counts=True)
    fractions = np.append(np.geomspace(0.003, 0.7, 50), 1 - np.geomspace(0.28, 0.001, 15))

    def growth(choice):
        b, stake = choice
        return np.log(np.maximum(1 + stake * (pairs[0] - m - b * (pairs[1] - q)), 1e-3)) @ times

    choices = [(b, f / (m + b * (top - q))) for b in np.arange(26) / 20 for f in fractions]
    b, stake = max(choices, key=growth)

    def needed(order):
        x, p, left = values[order], predictions[order], N - np.arange(len(order))
        null = np.maximum((N * m - np.cumsum(x) + x) / left, 1e-12)
        rest = (N * q - np.cumsum(p) + p) / left
        stakes = np.minimum(stake * N / left, 0.999 / (null + b * np.maximum(top - rest, 0)))
        wealth = np.cumsum(np.log1p(stakes * (x - null - b * (p - np.minimum(rest, top)))))
        passed = (wealth >= np.log(20)) | (np.cumsum(x) > N * m + 1e-9)
        return passed.argmax() + 1 if passed.any() else N

    return np.mean([needed(order) for order in orders(N, runs, typical)])
