"""The point estimate, which is unbiased at any fixed sample size if no item is missing."""

import numpy as np

from audit_flows.stats.engine.predictions import DrawnPredictions
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.regression import Regression
from audit_flows.stats.numerics.sums import Floats, Sums, rows_added

_SLOPE_ITEMS = 5  # the slope starts at 1 (for scores, 0), with the strength of this many items


def follow_estimate(segment: Segment, sums: Sums) -> Floats:
    """Estimate the mean of the items that are not missing. NaN until one has been counted."""
    question = segment.question
    if segment.estimator:
        return segment.estimator.means(segment, sums)
    if (own := segment.estimate(sums)) is not None:
        return own
    if segment.predictions is not None:
        return _des_raj(segment, sums, _control_variate(segment, segment.predictions, sums))
    if question.total_weight is not None and not question.plain_estimate:
        return _des_raj(segment, sums)
    found = sums.through("found", segment.found.astype(float))
    mean = sums.through("values", segment.values) / np.where(found > 0, found, np.nan)
    if question.total_weight is None:
        return mean
    weight = question.float_weight
    return (segment.totals + (weight - segment.found_weight) * mean) / weight


def _des_raj(segment: Segment, sums: Sums, adjustment: Floats | float = 0.0) -> Floats:
    """The Des Raj estimator. Each draw estimates the total as earlier sum + value * weight left.

    Each such estimate is unbiased, and so is any average of them that is fixed beforehand. This
    average favours later draws by just so much that equal weights give the sample's mean.
    """
    known = sums.before("known", segment.weights * np.vstack([segment.values, segment.found]))
    totals = known + segment.left * np.vstack([segment.values - adjustment, segment.found])
    size, undrawn = segment.question.float_size, segment.question.float_size - segment.t
    trust = size / (undrawn + 1) * size / np.maximum(undrawn, 0.5)
    *values, found = sums.through("totals", trust * totals)
    estimate: Floats = np.array(values) / np.where(found > 0, found, np.nan)
    return estimate


def _control_variate(segment: Segment, predictions: DrawnPredictions, sums: Sums) -> Floats:
    """How far above the undrawn items' mean each value should lie, going by its prediction.

    The slope comes from earlier items alone, so this has expectation 0. All columns share it, so
    that shares still add up to 1.
    """
    low, high = segment.question.bounds
    centre, found = predictions.means[:, None], segment.found.astype(float)
    x = ((segment.values - low) / (high - low) - centre) * found
    p = (predictions.scaled - centre) * found
    each = Regression.of(x, p, sums.before("pairs", found), sums.before)
    strength = _SLOPE_ITEMS * predictions.variance + 1e-30
    slope = Regression(*map(rows_added, each)).slope(float(predictions.like_values), strength)
    adjustment: Floats = (high - low) * slope * (predictions.scaled - predictions.rest)
    return adjustment
