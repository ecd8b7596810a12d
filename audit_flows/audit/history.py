"""The statistics after each counted value, replayed from the ledger."""

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.result import limit_paths, result_of
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.ledger import Draw, draws_in
from audit_flows.results.history import History
from audit_flows.stats.engine.monitor import Trace

_POINTS = 500


def history_of(transaction: Transaction) -> History:
    return _replayed(transaction, np.arange(1, transaction.state.monitor.observed + 1))


def outline_of(transaction: Transaction) -> History:
    """Enough for a chart: a few hundred draws, denser at the start, and the deciding one."""
    monitor = transaction.state.monitor
    if monitor.observed <= _POINTS:
        return history_of(transaction)
    even = np.linspace(1, monitor.observed, _POINTS)
    early = np.geomspace(1, monitor.observed, _POINTS // 5)
    deciding = [monitor.verdict.at] if monitor.verdict else []
    return _replayed(transaction, np.unique(np.rint([*even, *early, *deciding]).astype(np.intp)))


def _replayed(transaction: Transaction, wanted: NDArray[np.intp]) -> History:
    frozen = transaction.state.frozen
    fresh = State(frozen)
    kept: list[Draw] = []
    traces = []
    for draws, trace in fresh.counting(draws_in(transaction.ledger.by_draw())):
        first, last = draws[0].draw, draws[-1].draw
        places = wanted[(first <= wanted) & (wanted <= last)] - first
        kept += [draws[place] for place in places]
        traces.append(Trace(*(part[..., places] for part in trace)))
    trace = Trace.join(traces or [Trace(*(part[..., :0] for part in fresh.monitor.latest))])
    limits = limit_paths(frozen, fresh.monitor.verdict, trace.limits)
    scale, thresholds = 1.0, frozen.claim.thresholds if frozen.claim else []
    if frozen.claim and frozen.claim.on_total:
        scale = frozen.total_scale or 1.0
        thresholds = thresholds if frozen.total_scale else [t / frozen.scale for t in thresholds]
    result, shown = result_of(transaction.state), list(map(float, thresholds))
    return History(frozen.plan, result, wanted, kept, trace, limits, scale, shown)
