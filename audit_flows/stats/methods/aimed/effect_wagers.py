"""Wagers on a treatment's effect, rescaled from [-1, 1] to [0, 1].

They are the bets of `betting/effects.py`, with no loans, and pay for the drawn items' unseen
effects in the same way.
"""

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.methods.aimed.tuning import AimTuning
from audit_flows.stats.methods.aimed.wagers import Wagers, items_left
from audit_flows.stats.methods.betting.effect_scores import scores_within
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.numerics.sums import Sums


def effect_wagers(
    betting: EffectBetting, tuning: AimTuning, steps: Steps, sums: Sums, risk: float
) -> Wagers:
    assert steps.arms is not None
    past, spent, items = betting.past(steps, sums), betting.spent(steps, risk), items_left(steps)
    usual_gap = tuning.usual_z * np.sqrt(past.variance / (steps.sample_size or 1))
    _, [choice] = betting.best_bets(usual_gap[None], past, past.mean)
    depth = past.depths[choice, 0]
    variance = past.variance + past.added[choice, np.arange(len(choice))]

    # The limit on the drawn items' effects holds for any stake up to this one.
    most = tuning.most_on_effect / np.sqrt(variance * items)
    earlier, _ = betting.drawn(steps, past, sums)
    [supposed] = earlier.limits_with_excess((spent.each * steps.left / most)[None])
    return Wagers(
        score=(scores_within(steps.arms, steps.x, depth) + 1) / 2,
        known=(supposed + earlier.items) / 2,
        depth=(depth - 1) / 2,
        best=(depth + 1) / 2,
        mean=(past.mean + 1) / 2,
        variance=lambda centre, part: variance[part] / 4,
        items=items,
        worth=items,  # the coins' noise does not shrink as the population is used up
        most=2 * most,
        fee=spent.first,
    )
