"""A method's `Steps` for whole clusters.

Whatever a bet wins on is a mean over the cluster. Whatever chooses the bet is taken as it stood at
the cluster's first item, since later items' figures depend on the cluster's own values and coin.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from audit_flows.stats.engine.clusters.gathering import Gathering
from audit_flows.stats.engine.method import Arms, LeftOut, Steps
from audit_flows.stats.engine.ratios.steps import RatioSteps
from audit_flows.stats.numerics.sums import Sums, rows_added


def cluster_steps(steps: Steps, clusters: Gathering, sums: Sums, largest: int) -> Steps:
    """No cluster has more items than `largest`."""
    mean, first = partial(clusters.mean, sums), partial(clusters.first, sums)
    whole = replace(
        steps,
        x=mean("x", steps.x),
        t=clusters.t,
        left=first("left", steps.left),
        size=clusters.size,
    )
    if steps.arms:
        arms = _arms(steps.arms, clusters, sums)
        arms = arms._replace(weights=clusters.weights, heaviest=float(largest))
        return replace(whole, before=np.full(clusters.length, np.nan), arms=arms)
    assert steps.found is not None
    whole = replace(
        whole, before=first("before", steps.before), found=mean("lost", ~steps.found) == 0
    )
    if own := steps.predicted:
        rest, error = first("rest", np.array([own.rest, own.error]))
        whole = replace(whole, predicted=own._replace(p=mean("p", own.p), rest=rest, error=error))
    if steps.left_out:
        whole = replace(whole, left_out=_left_out(steps, steps.left_out, clusters, sums))
    if isinstance(steps, RatioSteps):
        assert isinstance(whole, RatioSteps)
        return _with_terms(whole, steps, clusters, sums)
    return whole


def _arms(arms: Arms, clusters: Gathering, sums: Sums) -> Arms:
    """A cluster may have items in several bands, so there are no loans between bands."""
    guesses, shares = clusters.first(sums, "bands", np.array([arms.band_guesses, arms.band_shares]))
    own = clusters.mean(sums, "own bands", np.arange(len(guesses))[:, None] == arms.band)
    usual = rows_added(guesses * shares)[None].clip(0, 1)
    return arms._replace(
        treated=clusters.first(sums, "treated", arms.treated) > 0,
        guess=rows_added(guesses * own).clip(0, 1),
        band=np.zeros(clusters.length, np.intp),
        band_guesses=usual,
        band_shares=np.ones_like(usual),
    )


def _left_out(steps: Steps, out: LeftOut, clusters: Gathering, sums: Sums) -> LeftOut:
    share, filled = clusters.mean(sums, "left out", np.array([out.flags, out.flags * steps.x]))
    weight, total = clusters.first(sums, "earlier left out", np.array([out.weight, out.total]))
    items, stand_ins = sums.before("shares", share), filled / np.where(share > 0, share, 1)
    return LeftOut(share > 0, items, weight, total, out.allowance, (share, stand_ins))


def _with_terms(whole: RatioSteps, steps: RatioSteps, clusters: Gathering, sums: Sums) -> Steps:
    mean, first = partial(clusters.mean, sums), partial(clusters.first, sums)
    strata = [
        it._replace(
            has_undrawn=first(f"undrawn {place}", it.has_undrawn) > 0,
            missing=first(f"missing {place}", it.missing),
        )
        for place, it in enumerate(steps.strata)
    ]
    return replace(
        whole,
        denominators=mean("denominators", steps.denominators),
        denominators_before=first("denominators before", steps.denominators_before),
        boost=1 / mean("focus", 1 / steps.boost),  # it is drawn by its items' total focus
        lost=mean("lost by stratum", steps.lost),
        strata=strata,
        guess=mean("guess", steps.guess),
        expected_guess=first("expected guess", steps.expected_guess),
        defined=steps.defined[clusters.ends],
    )
