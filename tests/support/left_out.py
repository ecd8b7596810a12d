"""Giving a monitor items that are not applicable."""

from dataclasses import replace

import numpy as np

from audit_flows.stats.engine.predictions import PredictionSummary
from tests.support.monitors import columns

OUT = "NOT_APPLICABLE"


def advanced(monitor, values, labels=None, weights=None):
    known = [None if it == OUT else it for it in values]
    left_out = np.array([it == OUT for it in values])
    return monitor.advance(columns(known, labels), weights, left_out=left_out)


def with_predictions(monitor, predictions):
    summary = PredictionSummary.of([(predictions[None], None)], monitor.question.bounds)
    return type(monitor)(replace(monitor.question, predictions=summary), monitor.method)
