"""The interval for a lift. docs/mathematics/control-groups.md has the argument.

At each of a few fixed ratios, the method bounds the effect that is left once the controls'
outcomes are multiplied by that ratio. The ratios in between are judged by their two neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from audit_flows.kinds.effect.segment import FALLING, RISING
from audit_flows.kinds.lift.segment import MOST_RATIO, LiftSegment, Scales
from audit_flows.stats.engine.intervals import Ends
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Series
from audit_flows.stats.methods.aimed.aiming import Aiming
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.numerics.sums import Floats, Sums, rows_added

_SMALLER = (1 / MOST_RATIO, 0.5)
GRID: tuple[Scales, ...] = (
    *((1.0, it) for it in _SMALLER),
    (1.0, 1.0),
    *((it, 1.0) for it in reversed(_SMALLER)),
)
"""In order of the lift. Every audit of a lift so far has used it: to change it, add an edition."""


class EffectLimit(NamedTuple):
    """A lower limit on the effect at one point of the grid, in the outcome's unit."""

    value: Floats
    give: Floats
    """How far lower the effect must be for the wealth against it to be e times as great.

    It is 1 throughout if the limits of two neighbours hold together, and so need no mixing.
    """


def lift_limits(method: Method, segment: LiftSegment, sums: Sums) -> Ends:
    """The limits after each value, before they are intersected over time."""

    def least(series: Series, grid: tuple[Scales, ...]) -> Floats:
        each = [_limits(method, segment, it, series, part_for(sums, it, series)) for it in grid]
        ratios: Floats = np.max([least_ratio(sort) for sort in zip(*each, strict=True)], axis=0)
        return ratios

    # The grid is symmetric, so backwards it bounds the controls' mean over the treated's.
    ratio, inverse = least(RISING, GRID), least(FALLING, GRID[::-1])
    with np.errstate(divide="ignore"):
        lower, upper = ratio - 1, 1 / inverse - 1
    return np.where(segment.defined, lower, -1), np.where(segment.defined, upper, np.inf)


def part_for(sums: Sums, scales: Scales, series: Series) -> Sums:
    return sums.part(f"{scales} {series.plus}")


def least_ratio(limits: tuple[EffectLimit, ...]) -> Floats:
    """The first ratio that is not rejected, given a limit at each point of the grid.

    A part u of the way from one point to the next, it is rejected if the limits' weighted mean is
    above u (1 - u) times the cost of mixing them.
    """
    values, gives = map(np.array, zip(*limits, strict=True))
    start, end = values[:-1], values[1:]
    cost = np.diff(gives, axis=0) * np.diff(np.log(gives), axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fall = 1 + (cost - end) / start
        root = 2 / (fall + np.sqrt(fall * fall - 4 * (cost / start)))
    # Rounding must not hide a root at the very end, nor overflow one at the very start.
    root = np.where(end > 0, np.where(fall > 0, root, np.nan), np.nan_to_num(root).clip(0, 1))
    parts = np.where(start > 0, root, 0.0)
    stops = parts <= 1
    cell = np.where(stops.any(axis=0), stops.argmax(axis=0), len(parts) - 1)
    part = np.fmin(parts[cell, np.arange(len(cell))], 1)
    grid = np.array(GRID).T
    own, other = grid[:, cell] * (1 - part) + grid[:, cell + 1] * part
    return np.where(values[0] > 0, other / own, 0.0)


def _limits(
    method: Method, segment: LiftSegment, scales: Scales, series: Series, sums: Sums
) -> list[EffectLimit]:
    """Limits of one or two sorts. Each sort is compared only with its like at the next point."""
    effect, alpha, ones = segment.effect(scales), segment.question.alpha, np.ones(segment.length)
    steps = effect.steps(series, sums)
    if not isinstance(method, EffectBetting) or (isinstance(method, Aiming) and method.aims(steps)):
        # A normal limit is concave in the scales, so a line between two is on the safe side of it.
        # Aimed bets have no wealth to mix, so neighbours share alpha.
        total = method.lower(steps, sums, alpha if method.approximate else alpha / 2)
        return [EffectLimit(effect.unscale(series, total), ones)]

    reach, width = effect.question.bounds[1], segment.question.width
    wanted = None if width is None else np.clip(segment.effect_of(width) / (2 * reach), 1e-6, 1)
    spent = method.spent(steps, alpha / 2)
    wealth, drawn = method.against_totals(steps, sums, spent, wanted)
    total = wealth.reaching(-math.log(alpha / 2 - 2 * spent.first))  # both neighbours' allowances
    logs = wealth.heights - wealth.slopes * total
    parts = np.exp(logs - logs.max(axis=0))
    give, unit = rows_added(parts) / rows_added(parts * wealth.slopes), reach / steps.weight
    return [
        EffectLimit(total * unit, give * unit),
        EffectLimit((drawn - (steps.left - 1)) * unit, ones),
    ]
