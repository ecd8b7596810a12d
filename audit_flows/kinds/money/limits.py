"""The `lower_limit` and `upper_limit` of an audit in money."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from audit_flows.figures.formatting import confidence, money
from audit_flows.figures.result_fields import Interval, ResultFields
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.stats.engine.intervals import stretched_to_middle
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.standing import totals_of
from audit_flows.stats.methods.aimed.aimed import AimedBetting


class Extent(NamedTuple):
    """What is known without statistics, in money."""

    book: float
    """The book amount that has not been found not to apply."""
    least: float
    most: float
    """The figure lies between these."""


def claim_limits(
    check: FrozenCheck, monitor: Monitor, total: Interval, extent: Extent
) -> tuple[float, float]:
    """The claim's own limits, which always hold. `result.limits` depends on the verdict."""
    if total.lower == total.upper:
        return total.lower, total.upper
    lower, upper = _on_the_share(check, monitor)
    claim = check.kind.claim
    if claim and claim.terms[0].statistic.either_way and lower is not None and upper is not None:
        middle = sum(claim.thresholds) / 2 / (check.scale if claim.on_total else 1)
        lower, upper = stretched_to_middle(lower, upper, float(middle))
    if not monitor.left_out or check.question.on_total:
        scale = float(check.scale)
        return (
            total.lower if lower is None else lower * scale,
            total.upper if upper is None else upper * scale,
        )
    # The limits are on a share of the money that applies, which is anything up to `extent.book`.
    return (
        total.lower if lower is None else max(min(lower, 0) * extent.book, extent.least),
        total.upper if upper is None else min(max(upper, 0) * extent.book, extent.most),
    )


def has_no_upper_limit(check: FrozenCheck, monitor: Monitor) -> bool:
    return bool(monitor.left_out) and _on_the_share(check, monitor)[1] == math.inf


def _on_the_share(check: FrozenCheck, monitor: Monitor) -> tuple[float | None, float | None]:
    """None where the interval's end must serve. A limit that would refute the claim gives the
    lower, but never the upper, which has been the interval's end since the first release.
    """
    [statements] = check.question.answers or [()]
    limits = monitor.latest.limits[:, 0].tolist()
    own = list(zip(statements, limits, strict=False))
    lowers = [limit for statement, limit in own if statement.series.plus is not None]
    uppers = [0.0 - limit for statement, limit in own if statement.series.plus is None]
    return next(iter(lowers or limits[len(statements) :]), None), next(iter(uppers), None)


def recovery_monitor(check: FrozenCheck, saved: dict[str, Any]) -> Monitor | None:
    """For a sample with no claim: a monitor with twice the alpha, so all of it is on each side."""
    method = check.method
    if not (check.question.ends_at and check.alpha < 0.5 and isinstance(method, AimedBetting)):
        return None
    # The plain stakes keep the risk that they have in the interval. The gain goes to the aimed.
    aim = replace(method.aim, kept_back_for_interval=method.aim.kept_back_for_interval / 2)
    return replace(check, alpha=2 * check.alpha, method=replace(method, aim=aim)).monitor(saved)


def recovery_limit(check: FrozenCheck, own: Monitor, total: Interval) -> float:
    """It may be lowered to the estimate. Raising it to the interval's end would add their risks."""
    totals = totals_of(own)
    if totals is None or total.lower == total.upper:
        return total.lower
    limit = float(totals.intervals[0, 1]) * float(check.scale)
    return min(limit, total.upper if total.estimate is None else total.estimate)


def recovery_notes(figure: str, limit: float, result: ResultFields) -> list[str]:
    total = result.total
    if not total or total.lower == total.upper or limit <= 0:
        return []
    looser = ", and here it is the looser" * (limit < total.lower - 0.005)
    name = "net misstatement" if figure == "misstatement" else figure
    return [
        f"With {confidence(result.alpha)} one-sided confidence the {name} is at least "
        f"{money(limit, 'lower')}. That limit is a test apart from the interval{looser}: quote one "
        "or the other."
    ]
