"""How many items to draw at a time."""

import math
from collections import Counter

import numpy as np

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.state import State

_GROWTH = 0.08
_LARGEST = 20_000
_LOOKAHEAD = 32
_MOST_LOOKING_AHEAD = 8  # with more checks or groups, a lookahead costs more than it saves
_FOR_EACH = 4


def automatic_batch(state: State) -> int:
    """8% of the items so far, or more while even the luckiest values could not end the audit.

    The deciding item falls on average in the middle of its batch, so about 4% more are measured
    than were needed, while the number of batches grows only with the log of the audit's length.
    A check's groups share a batch, and different checks share its items.
    """
    if (first := state.frozen.picks_in_full - state.drawn) > 0:  # no verdict comes before these
        return min(first, _LARGEST)
    checks = [check for check in state.checks if check.wants_items] or state.checks
    batches: Counter[str] = Counter()
    for check in checks:
        batch = int((check.drawn - check.frozen.first) * _GROWTH)
        horizon = min(_LOOKAHEAD, check.frozen.drawable - check.drawn)
        if batch < horizon:
            few = len(checks) <= _MOST_LOOKING_AHEAD
            batch = max(batch, _soonest_end(check, horizon) if few else _FOR_EACH)
        batches[check.frozen.kind.name] += batch
    return max(min(max(batches.values()), max(_LARGEST, 50 * len(checks))), 1)


def _soonest_end(check: CheckState, horizon: int) -> int:
    monitor = check.monitor
    if monitor.verdict:
        return horizon
    if least := check.frozen.kind.least_batch:
        return min(least, horizon)
    if not check.frozen.singly:
        return 1  # that draws a whole cluster
    if monitor.method.approximate or math.isinf(
        monitor.question.bounds[1] - monitor.question.bounds[0]
    ):
        return min(_FOR_EACH, horizon)  # no run of equal values is the soonest end
    question = monitor.question
    low, high = question.bounds
    usual = np.nan_to_num(monitor.latest.estimate[:, 0], nan=(low + high) / 2)
    # Try the values that decide soonest: a leading column at its best, all at their worst, or flat.
    runs = [np.where(np.arange(len(usual)) == best, high, low) for best in np.argsort(usual)[-2:]]
    runs.append(np.full(len(usual), low))
    if question.width and "bounded" in monitor.method.kinds:
        runs.append(usual)
    for run in runs:
        trial = monitor.copy()
        weights = None if question.total_weight is None else np.ones(horizon)
        values = np.repeat(run[:, None], horizon, axis=1)
        blanks = np.full_like(values, np.nan) if question.predictions else None
        if verdict := trial.decide(values, weights, blanks):
            horizon = verdict.at - monitor.observed
    return horizon
