"""The statistics after each counted value."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.chart_points import REPLAYED, points_of
from audit_flows.audit.findings.one_sided import limit_paths
from audit_flows.audit.findings.result import check_result
from audit_flows.audit.state import DrawsFrom, State
from audit_flows.ledger import Draw
from audit_flows.results.history import History
from audit_flows.stats.engine.monitor import Monitor, Trace

_POINTS = 500


def histories_of(
    state: State, draws_from: DrawsFrom, checks: Iterable[int], outline: bool
) -> list[History]:
    first = state.checks[0]
    if outline and first.outline and first.monitor.observed > REPLAYED:
        places, trace = points_of(first.outline, first.monitor)
        return [_history(state, draws_from, 0, places, [], trace)]
    return _replayed(state, draws_from, checks, outline)


def _replayed(
    state: State, draws_from: DrawsFrom, checks: Iterable[int], outline: bool
) -> list[History]:
    fresh = state.uncounted()
    points = {index: _points(state.checks[index].monitor, outline) for index in checks}
    kept: dict[int, list[Draw]] = {index: [] for index in points}
    traces = {
        i: [Trace(*(part[..., :0] for part in state.checks[i].monitor.latest))] for i in points
    }
    for check in fresh.checks:
        check.outline = None
    for index, draws, trace in fresh.counting(draws_from, points):
        before = fresh.checks[index].monitor.observed - len(draws)
        wanted = points[index]
        places = wanted[(before < wanted) & (wanted <= before + len(draws))] - before - 1
        kept[index] += [draws[place] for place in places]
        traces[index].append(Trace(*(part[..., places] for part in trace)))
    return [
        _history(state, draws_from, i, points[i], kept[i], Trace.join(traces[i])) for i in points
    ]


def _points(monitor: Monitor, outline: bool) -> NDArray[np.intp]:
    """The positions to report: all, or for an outline a few hundred and the deciding item."""
    if monitor.observed <= _POINTS or not outline:
        return np.arange(1, monitor.observed + 1)
    even = np.linspace(1, monitor.observed, _POINTS)
    early = np.geomspace(1, monitor.observed, _POINTS // 5)
    deciding = [monitor.verdict.at] if monitor.verdict else []
    return np.unique(np.rint([*even, *early, *deciding]).astype(np.intp))


def _history(
    state: State,
    draws_from: DrawsFrom,
    index: int,
    points: NDArray[np.intp],
    draws: list[Draw],
    trace: Trace,
) -> History:
    check = state.checks[index]
    kind, result = check.frozen.kind, check_result(state, index, draws_from)
    unit, scale, thresholds, with_limits = kind.axis(check.frozen)
    limits = limit_paths(check.frozen, check.monitor.verdict, trace.limits) if with_limits else []
    unit, shown = unit or kind.subject(check.frozen, None).unit, list(map(float, thresholds))
    return History(kind, result, points, draws, trace, limits, unit, scale, shown)
