"""The points for a long audit's chart, saved as values are counted so that no replay is needed."""

from base64 import b64decode, b64encode

import numpy as np
from numpy.typing import NDArray

from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.numerics.sums import Floats

REPLAYED = 2000
"""Up to this many items a replay is quick, and shows every step."""
_BITS = 6  # leading bits kept of an item's position: 32 points each time the audit doubles
_SPAN = 256  # a point this many times earlier than the last is too near the axis to be seen


def with_new_points(outline: str, monitor: Monitor, trace: Trace) -> str:
    """The outline, with the points that a chart needs from the monitor's latest `trace` added."""
    length = trace.p_value.shape[-1]
    places = np.arange(monitor.observed - length, monitor.observed) + 1
    deciding = monitor.verdict.at if monitor.verdict else 0
    step = 1 << np.maximum(np.frexp(places)[1] - _BITS, 0).astype(np.int64)
    wanted = (places % step == 0) | (places == deciding)
    if not wanted.any():
        return outline
    new = np.vstack([places[wanted], *(part[..., wanted] for part in trace)]).T
    points = np.vstack([_decoded(outline, new.shape[1]), new])
    kept = (points[:, 0] * _SPAN > monitor.observed) | np.isin(points[:, 0], [1, deciding])
    return b64encode(points[kept].astype("<f8").tobytes()).decode()


def points_of(outline: str, monitor: Monitor) -> tuple[NDArray[np.intp], Trace]:
    last, columns = np.vstack([[monitor.observed], *monitor.latest]), monitor.question.columns
    points = _decoded(outline, len(last))
    rows = np.hstack([points[points[:, 0] < monitor.observed].T, last])
    estimate, lower, upper, (p_value, e_value, *_) = np.split(rows[1:], np.arange(1, 4) * columns)
    limits = rows[3 * columns + 3 :]
    return rows[0].astype(np.intp), Trace(estimate, lower, upper, p_value, e_value, limits)


def _decoded(outline: str, width: int) -> Floats:
    return np.frombuffer(b64decode(outline), "<f8").reshape(-1, width)
