"""How many items to draw at a time."""

from copy import deepcopy

import numpy as np

from audit_flows.audit.state import State
from audit_flows.stats.engine.monitor import Monitor

_GROWTH = 0.08
_LARGEST = 20_000
_LOOKAHEAD = 32


def automatic_batch(state: State) -> int:
    """8% of the items so far, or more while even the luckiest values could not end the audit.

    The deciding item falls on average in the middle of its batch, so about 4% more are measured
    than were needed, while the number of batches grows only with the log of the audit's length.
    """
    batch = min(int(state.drawn * _GROWTH), _LARGEST)
    horizon = min(_LOOKAHEAD, state.frozen.drawable - state.drawn)
    if batch < horizon:
        batch = max(batch, _soonest_end(state.monitor, horizon))
    return max(batch, 1)


def _soonest_end(monitor: Monitor, horizon: int) -> int:
    if monitor.verdict:
        return horizon
    question = monitor.question
    low, high = question.bounds
    usual = np.nan_to_num(monitor.latest.estimate[:, 0], nan=(low + high) / 2)
    # Runs that would end it soonest: a leading column at its best, all at their worst, no spread.
    runs = [np.where(np.arange(len(usual)) == best, high, low) for best in np.argsort(usual)[-2:]]
    runs.append(np.full(len(usual), low))
    if question.width and "bounded" in monitor.method.kinds:
        runs.append(usual)
    for run in runs:
        trial = Monitor(question, monitor.method, deepcopy(monitor.saved))
        weights = None if question.total_weight is None else np.ones(horizon)
        values = np.repeat(run[:, None], horizon, axis=1)
        blanks = np.full_like(values, np.nan) if question.predictions else None
        if verdict := trial.decide(values, weights, blanks):
            horizon = verdict.at - monitor.observed
    return horizon
