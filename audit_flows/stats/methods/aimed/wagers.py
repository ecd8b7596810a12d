"""What there is to bet on at each item, whatever the stake.

Against "the total is at most T", a stake b multiplies wealth by 1 + b (score - centre), where
centre = (T - known) / left. That is fair for any b from 0 to `largest`, chosen before the item.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from audit_flows.stats.engine.method import Steps
from audit_flows.stats.numerics.sums import Floats

_AT_RISK = 1 - 1e-7  # other capital is kept back, so this may all but go
_SLACK = 1e-12  # favours the null, and keeps rounding from deciding a tie
Part = slice | int


class Wagers(NamedTuple):
    score: Floats
    """Its expectation is at most the mean of the undrawn items."""
    known: Floats
    """The total of the items drawn earlier."""
    depth: Floats
    """The score is never below minus this."""
    best: Floats
    """The highest score that the next item is likely to have."""
    mean: Floats
    """An estimate of the undrawn items' mean."""
    variance: Callable[[Floats, Part], Floats]
    """The variance that these items' scores would have, if their mean were at this centre."""
    items: Floats
    """How many items are left to aim at."""
    worth: Floats
    """The same, counting later ones for more, since they are drawn from fewer."""
    most: Floats
    """A limit on the stake, besides that it must not lose everything."""
    fee: float = 0.0
    """The risk that pays for `known`, if that is only a lower limit."""
    at_risk: Floats | None = None
    """The most of its wealth that a bet may lose, if that is not all."""
    counted: bool = False
    """Whether the scores are the values themselves, so that ones and zeros can be counted."""

    def centre(self, steps: Steps, total: Floats | float, part: Part = slice(None)) -> Floats:
        spare = np.maximum(total - self.known[part], 0) + _SLACK * (1 + total)
        centre: Floats = spare / steps.left[part]
        return centre

    def best_win(self, centre: Floats, part: Part = slice(None)) -> Floats:
        """What a stake of 1 is likely to gain at best. A few low values do not rule out a win."""
        even = np.minimum(centre, 1 - self.depth[part] - centre)
        return np.maximum(np.maximum(self.best[part] - centre, even), 1e-100)

    def largest(self, centre: Floats, part: Part = slice(None)) -> Floats:
        at_risk = _AT_RISK if self.at_risk is None else np.minimum(self.at_risk[part], _AT_RISK)
        return np.minimum(at_risk / (centre + self.depth[part]), self.most[part])


def items_left(steps: Steps) -> Floats:
    """To the sample size, counting the next item. Past it, this is under 1."""
    return np.maximum((steps.sample_size or steps.size) + 1 - steps.t, 0.5)


def with_replacements(wagers: Wagers, steps: Steps) -> Wagers:
    """If the audit is extended, the bet goes on for one more item for each that was left out."""
    if not (steps.left_out and steps.sample_size):
        return wagers
    more = np.maximum(steps.sample_size + steps.left_out.items + 1 - steps.t, 0.5)
    items = np.where(steps.t > steps.sample_size, more, wagers.items)
    return wagers._replace(items=items, worth=worth_of(items, steps))


def worth_of(items: Floats, steps: Steps) -> Floats:
    """The sum over the next `items` draws of (undrawn now / undrawn then) squared, nearly."""
    undrawn = steps.size - (steps.t - 1)
    items = np.minimum(items, undrawn)
    return items * (undrawn / (undrawn - items + 1))
