"""The bet that gives wealth its best chance of reaching the goal by the last item.

Call wealth over the goal u. If the null were just true, no bet could reach the goal with a chance
above u. The best one keeps u equal to the chance that the sum of the scores ends high enough, so it
stakes the slope of that chance.
"""

import math
from statistics import NormalDist

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.methods.aimed.boundary import Boundary, Problem, boundary_for
from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.methods.aimed.wagers import Wagers
from audit_flows.stats.numerics.sums import Floats, Sums

PAST_THE_GOAL = 1 + 1e-5  # aim slightly past the goal, so that rounding cannot leave wealth short
_LOST = 1e-8  # of its starting wealth
_ROOT_TAU = math.sqrt(math.tau)
_quantile = NormalDist().inv_cdf


def hedged(
    tuning: AimTuning, steps: Steps, wagers: Wagers, total: float, start: float, sums: Sums
) -> tuple[Floats, Floats]:
    """The stakes against this total, and wealth over the goal after each. It begins at `start`."""
    wealth, stakes, path = sums.saved.get("wealth", start), [], []
    lost = _LOST * start
    if not lost < wealth < 1 or wagers.items[0] < 1:
        return np.zeros_like(steps.x), np.full_like(steps.x, wealth)
    centre = wagers.centre(steps, total)
    variance, gap = wagers.variance(centre, slice(None)), wagers.mean - centre
    clear = gap * np.sqrt(steps.t - 1) > tuning.clear_z * np.sqrt(variance)
    yes_no = sums.before("between", 1.0 * ((steps.x != 0) & (steps.x != 1))) == 0
    counting = yes_no & wagers.counted & (steps.t <= (steps.sample_size or 0))
    boundary = _boundary(tuning, steps, total, start, sums) if counting[0] else None
    best_win = wagers.best_win(centre)
    each = (
        np.where(counting, steps.t, 0).astype(int),
        centre,
        wagers.score - centre,
        np.where(counting, best_win, np.minimum(best_win, tuning.usual_win * np.sqrt(variance))),
        best_win,
        wagers.items,
        1 / (_ROOT_TAU * tuning.patience * np.sqrt(variance * wagers.worth)),
        np.where(clear, tuning.kelly_share * gap / (variance + gap * gap), 0),
        wagers.largest(centre),
    )
    for row, middle, outcome, win, best, items, unit, least, largest in zip(
        *(it.tolist() for it in each), strict=True
    ):
        if not lost < wealth < 1 or items < 1:
            break
        u = wealth / PAST_THE_GOAL
        if boundary and row:
            stake = boundary.share_at_risk(row, u) / middle
        else:
            z, for_clean_run = _quantile(u * tuning.patience), (u ** (-1 / items) - 1) / best
            stake = max(unit * math.exp(-z * z / 2) / u, least, for_clean_run)
        stake = min(stake, (1 / u - 1) / win, largest)  # wealth past the goal is wasted
        wealth *= 1 + stake * outcome
        stakes.append(stake)
        path.append(wealth)
    sums.saved["wealth"] = wealth
    rest = len(centre) - len(path)
    return np.array(stakes + [0.0] * rest), np.array(path + [wealth] * rest)


def _boundary(
    tuning: AimTuning, steps: Steps, total: float, start: float, sums: Sums
) -> Boundary | None:
    assert steps.sample_size
    ones, risk = total / steps.weight * steps.size, start / PAST_THE_GOAL**2
    return boundary_for(Problem(steps.size, ones, steps.sample_size, risk, tuning), sums)
