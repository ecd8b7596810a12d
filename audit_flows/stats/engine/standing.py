"""A monitor's latest means and totals, which are two figures once an item is left out."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.full_count import exact_means, is_full_count
from audit_flows.stats.engine.left_out.rest import REST
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.numerics.sums import Floats


class Standing(NamedTuple):
    intervals: Floats
    """A row for each column of values: its estimate, and its lower and upper limits."""
    exact: list[Fraction] | None
    """Each column's figure, once a full count gives it."""


def means_of(monitor: Monitor) -> Standing:
    """The means of the items that are not left out."""
    return (monitor.question.on_total and _other(monitor)) or _own(monitor)


def totals_of(monitor: Monitor) -> Standing | None:
    """Their totals, over the weight of all the items. None if those are not followed."""
    return _own(monitor) if monitor.question.on_total or not monitor.left_out else _other(monitor)


def _own(monitor: Monitor) -> Standing:
    return Standing(np.hstack(monitor.latest[:3]), monitor.exact_figures)


def _other(monitor: Monitor) -> Standing | None:
    if "latest" not in (rest := monitor.saved.get(REST, {})):
        return None
    question, sums = monitor.question, rest["segment"]
    exact = exact_means(question, sums) if is_full_count(question, sums) else None
    return Standing(np.transpose(rest["latest"]), exact)
