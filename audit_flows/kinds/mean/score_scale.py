"""Predictions that are scores on another scale, such as a judge's 1 to 5 for a yes/no value."""

import math

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.editions import latest_edition
from audit_flows.figures.formatting import ungrouped
from audit_flows.kinds.frozen_predictions import ScoreScale
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.value_types import ValueType

# These fix what an audit freezes, so only a new edition may change them.
_FAR = 0.5  # how far beyond the bounds no real prediction lies, as a share of their range
_FAR_SHARE = 0.1  # fewer such numbers may be outliers, or codes for "unknown"
_NEAR = 0.1  # a number that is no further out is a stray prediction
_LARGEST_LOGIT = 40
_TAIL = 200  # one score in this many, at each end, may lie beyond the scale


def may_be_scores(asked: Asked, value: ValueType) -> bool:
    """Not an effect's baselines, nor predictions of numbers that may pass the bounds too."""
    low, high = value.bounds
    bounded = not (value.labels or value.clips or math.isinf(high - low))
    controlled = asked.plan is not None and asked.plan.control_share is not None
    return bounded and not controlled and (asked.edition or latest_edition()).maps_scores


def scale_of(predictions: Floats, value: ValueType) -> ScoreScale | None:
    """The scale of these numbers, if they are plainly not on that of the bounds."""
    low, high = value.bounds
    scores = np.sort(np.clip(predictions[~np.isnan(predictions)], -1e100, 1e100))
    if not len(scores) or scores[0] == scores[-1]:
        return None
    beyond = np.maximum(low - scores, scores - high)
    flattened = (scores[0] >= high or scores[-1] <= low) and beyond.max() > _NEAR * (high - low)
    far = np.count_nonzero(beyond > _FAR * (high - low))
    if not flattened and far <= max(_FAR_SHARE * len(scores), 2):
        return None
    tail = len(scores) // _TAIL
    tail = tail if scores[tail] < scores[-1 - tail] else 0
    least, most = float(scores[tail]) + 0.0, float(scores[-1 - tail]) + 0.0
    signed = -_LARGEST_LOGIT < least < -1 and 0 < most < _LARGEST_LOGIT
    return ScoreScale(least, most, signed and not value.numeric and bool((scores % 1).any()))


def scale_reading(column: str, scale: ScoreScale, value: ValueType) -> str:
    low, high = map(ungrouped, value.bounds)
    values = f"values from {low} to {high}" if value.numeric else "yes/no values"
    remedy = "" if value.numeric else " If values are numbers too, start an audit with bounds."
    return (
        f'The column "{column}" runs from about {scale.low:.4g} to {scale.high:.4g}, so it is read '
        f"as {'a logit, ' * scale.logits}a score on another scale than the {values}. The audit "
        f"learns how they follow it, either way up.{remedy}"
    )
