"""The statistics after each counted value, replayed from the ledger."""

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.books import Session
from audit_flows.audit.findings import limit_paths, result_of
from audit_flows.audit.state import State
from audit_flows.ledger import Draw, draws_in
from audit_flows.results.history import History
from audit_flows.stats.monitor import Trace

_POINTS = 500


def history_of(session: Session) -> History:
    return _replayed(session, np.arange(1, session.state.monitor.observed + 1))


def outline_of(session: Session) -> History:
    """Enough for a chart: a few hundred draws, denser at the start, and the deciding one."""
    monitor = session.state.monitor
    if monitor.observed <= _POINTS:
        return history_of(session)
    even = np.linspace(1, monitor.observed, _POINTS)
    early = np.geomspace(1, monitor.observed, _POINTS // 5)
    deciding = [monitor.verdict.at] if monitor.verdict else []
    return _replayed(session, np.unique(np.rint([*even, *early, *deciding]).astype(np.intp)))


def _replayed(session: Session, wanted: NDArray[np.intp]) -> History:
    terms = session.state.terms
    fresh = State(terms)
    kept: list[Draw] = []
    traces = []
    for draws, trace in fresh.counting(draws_in(session.ledger.by_draw())):
        first, last = draws[0].draw, draws[-1].draw
        places = wanted[(first <= wanted) & (wanted <= last)] - first
        kept += [draws[place] for place in places]
        traces.append(Trace(*(part[..., places] for part in trace)))
    trace = Trace.join(traces or [Trace(*(part[..., :0] for part in fresh.monitor.latest))])
    limits = limit_paths(terms, fresh.monitor.verdict, trace.limits)
    scale = terms.float_scale if terms.claim and terms.claim.on_total else 1.0
    ids, values = [draw.item for draw in kept], [draw.value for draw in kept]
    return History(terms.plan, result_of(session.state), wanted, ids, values, trace, limits, scale)
