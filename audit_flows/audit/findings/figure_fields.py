"""From a monitor's latest statistics to a result's intervals, totals and limits."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

from audit_flows.audit.findings.one_sided import limit_paths, winner_of
from audit_flows.claims import Claim
from audit_flows.figures.figure import Subject, main_label, rivals_of
from audit_flows.figures.formatting import in_full
from audit_flows.figures.result_fields import Findings, Interval, Limit
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.standing import Standing, means_of, totals_of

_Found = TypeVar("_Found", Interval, Limit)


def figure_fields(frozen: FrozenCheck, monitor: Monitor) -> Findings:
    kind, latest = frozen.kind, monitor.latest
    means, totals = means_of(monitor), totals_of(monitor)
    intervals, labelled = _intervals(means), _labelled(frozen, means)
    claimed = totals if totals and frozen.question.on_total else means
    winner = None if (won := winner_of(frozen, monitor.verdict)) is None else kind.labels[won]
    label = main_label(kind.claim, winner, labelled)
    column = 0 if label is None else kind.labels.index(label)
    limits = [
        Limit(figure=subject.name, side=side, value=values[0])
        for subject, side, values in limit_paths(frozen, monitor.verdict, latest.limits)
        if math.isfinite(values[0])
    ]
    return {
        **dict(_within(frozen, intervals[column])),
        "figure": kind.subject(frozen, label).name,
        "winner": winner,
        "intervals": labelled,
        "total": totals and _total(frozen, totals, column),
        "lead": _lead(frozen, label, _labelled(frozen, claimed), claimed.exact),
        "limits": with_totals(frozen, monitor, limits, label),
    }


def _intervals(found: Standing) -> list[Interval]:
    if found.exact:
        return list(map(_counted, found.exact))
    return [
        Interval(estimate=number_or_none(estimate), lower=lower, upper=upper)
        for estimate, lower, upper in found.intervals.tolist()
    ]


def _labelled(frozen: FrozenCheck, found: Standing) -> dict[str, Interval]:
    each = zip(frozen.kind.labels, _intervals(found), strict=False)
    return {label: _within(frozen, it) for label, it in each}


def _lead(
    frozen: FrozenCheck,
    label: str | None,
    each: dict[str, Interval],
    counted: list[Fraction] | None,
) -> Interval | None:
    """The labels' intervals hold together, so the difference of their ends holds too."""
    claim, labels = frozen.kind.claim, list(each)
    if not claim or not claim.on_lead or label is None:
        return None
    rivals, scale = rivals_of(claim, label, labels), _lead_scale(frozen, claim)
    if counted:
        exact = dict(zip(labels, counted, strict=True))
        lead = exact[label] - max(exact[it] for it in rivals)
        return _counted(lead * (frozen.scale if scale != 1 else 1))

    def gap(own: float, others: Iterable[float]) -> float:
        return float(in_full((own - max(others)) * scale))

    own, others = each[label], [each[it] for it in rivals]
    estimates = (it.estimate or 0.0 for it in others)
    return Interval(
        estimate=None if own.estimate is None else gap(own.estimate, estimates),
        lower=gap(own.lower, (it.upper for it in others)),
        upper=gap(own.upper, (it.lower for it in others)),
    )


def _lead_scale(frozen: FrozenCheck, claim: Claim) -> float:
    return frozen.total_scale if frozen.total_scale and claim.on_total else 1


def with_totals(
    frozen: FrozenCheck, monitor: Monitor, limits: list[Limit], label: str | None
) -> list[Limit]:
    """These limits on a mean, and those that they imply for its total."""
    claim, scale = frozen.kind.claim, frozen.total_scale
    if claim and claim.on_lead:  # it has one name, whether it is a lead in means or in totals
        scale = _lead_scale(frozen, claim)
        return [it.model_copy(update={"value": it.value * scale}) for it in limits]
    if monitor.left_out and not frozen.question.on_total:  # the rest's weight is not known
        scale = None
    name = Subject.labelled(frozen.kind.words.total_unit, label).name
    totals = [Limit(figure=name, side=it.side, value=it.value * scale) for it in limits if scale]
    if totals and claim and claim.on_total:
        return totals
    return [*(_within(frozen, it) for it in limits), *totals]


def number_or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _total(frozen: FrozenCheck, totals: Standing, column: int) -> Interval | None:
    if not (scale := frozen.total_scale):
        return None
    if totals.exact:
        return _counted(totals.exact[column] * frozen.scale)
    mean = _intervals(totals)[column]

    def scaled(value: float) -> float:
        return float(in_full(value * scale))

    estimate = None if mean.estimate is None else scaled(mean.estimate)
    return Interval(estimate=estimate, lower=scaled(mean.lower), upper=scaled(mean.upper))


def _within(frozen: FrozenCheck, found: _Found) -> _Found:
    """Clip limits on a mean to its bounds, which the allowance for rounded weights may exceed."""
    if not frozen.weights or not frozen.weights.error:
        return found
    low, high = frozen.kind.bounds
    ends = {
        name: min(max(end, low), high) for name, end in found if name in ("lower", "upper", "value")
    }
    return found.model_copy(update=ends)


def _counted(figure: Fraction) -> Interval:
    value = float(figure)
    return Interval(estimate=value, lower=value, upper=value, exact=in_full(value) == figure)
