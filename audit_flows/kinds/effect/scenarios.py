"""What an estimate supposes of a rollout with a control group: a scenario for each arm."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.kinds.effect.segment import Control, with_arms
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.scenario import Assumptions, Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.stats.engine.simulation import Supply
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Flags, Floats


class _TwoArms(NamedTuple):
    treated: Supply
    untreated: Supply
    control_share: float
    baselines: Floats | None
    rng: Generator
    shared_coins: Flags | None
    """Each item's coin, if items that come together share one."""

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        coins = self.rng.random(count) >= self.control_share
        coins = coins if self.shared_coins is None else self.shared_coins[items]
        seen = np.where(coins, self.treated.take(count, items), self.untreated.take(count, items))
        return with_arms(seen, coins, None if self.baselines is None else self.baselines[:, items])


def in_two_arms(
    outcomes: FrozenCheck, control: Control, expected: Any, situation: Situation
) -> Scenario:
    """`outcomes` is a check on the same items that asks for the mean of one arm."""
    assumed, counted, baselines = situation.assumed, situation.counted, situation.predictions
    name = outcomes.kind.value_name

    def arm(own: Assumptions, seen: list[Draw]) -> Scenario:
        return outcomes.kind.scenario(outcomes, situation._replace(assumed=own, counted=seen))

    effect = expected if assumed.effect is None and not counted else assumed.effect
    arms = [[it for it in counted if it.arm == which] for which in ("treated", "control")]
    found = [[v for it in own if (v := it.values[name]) is not None] for own in arms]
    if assumed.column is not None or isinstance(effect, dict) or isinstance(assumed.mean, dict):
        raise InputError("An item has two outcomes here; suppose one effect, and perhaps an sd.")
    if effect is not None:
        mean = _controls_mean(control, effect, assumed.mean, found[1])
        each = [arm(replace(assumed, mean=it), []) for it in (mean + effect, mean)]
        words = f"an effect of {effect:g} and, among the controls, {each[1].words}"
    elif all(found) and (assumed.mean, assumed.sd, assumed.agreement) == (None,) * 3:
        each = [arm(assumed, own) for own in arms]
        words = f"that each arm goes on like its part of the {len(counted):,} items so far"
    else:
        raise InputError("Give an `effect` to suppose and, for numbers, their `sd` within an arm.")

    def supply(rng: Generator) -> Supply:
        coins = None
        if (together := situation.order.together) is not None:
            tossed = rng.random(len(together) + 1) >= control.share
            for draw in counted[-1:]:  # the rest of its cluster may be still to come
                tossed[together[draw.number - 1]] = draw.arm == "treated"
            coins = tossed[together]
        treated, untreated = each[0].supply(rng), each[1].supply(rng)
        return _TwoArms(treated, untreated, control.share, baselines, rng, coins)

    return Scenario(words, supply, figures=None if effect is None else [as_written(effect)])


def _controls_mean(
    control: Control, effect: float, given: float | None, seen: list[float]
) -> float:
    """The controls' mean: as given, as seen so far, the baselines', or that of most variance."""
    low, high = control.bounds
    least, most = max(low, low - effect), min(high, high - effect)
    if math.isfinite(low) != math.isfinite(high) and given is None and not seen:
        raise InputError("With an open end, suppose the controls' `mean` too: it sets their skew.")
    middle = (least + most) / 2 if math.isfinite(high - low) else 0.0
    usual = control.baseline.means[0] if control.baseline else middle
    mean = min(max(float(np.mean(seen or [usual])), least), most) if given is None else given
    if not least <= mean <= most:
        raise InputError(
            f"An effect of {effect:g} would take an arm's mean outside {low:g} to {high:g}; "
            "suppose another effect, or another mean for the controls."
        )
    return mean
