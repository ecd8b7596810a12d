"""The prior-posterior ratio (Waudby-Smith and Ramdas 2020, theorems 2.1 and C.1).

With K categories one joint set answers every question, so alpha is never split. A missing item has
no category, so from the first one on, the joint ratio's capital is shared among smaller ratios, one
for each series, which count missing items as that series' worst case.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Evidence, Method, Null, Steps
from audit_flows.stats.engine.question import Question
from audit_flows.stats.methods.ppr.ratio import Ratio, dirichlet_marginal, general_marginal
from audit_flows.stats.numerics.factorials import log_rising
from audit_flows.stats.numerics.sums import Floats, Sums


def peaked_prior(threshold: float, strength: float = 100) -> tuple[float, float]:
    """The (a, b) whose mode is `threshold`, worth `strength` items. It decides close calls sooner.

    Parameters
    ----------
    threshold : float
        The share at which the prior peaks, from 0 to 1.
    strength : float
        How many items it is worth.

    Examples
    --------
    >>> from audit_flows.stats import peaked_prior
    >>> peaked_prior(0.25)
    (26.0, 76.0)
    """
    if not 0 <= threshold <= 1 or not strength >= 0:
        raise InputError(
            "A peaked prior needs a threshold from 0 to 1 and a strength of 0 or more."
        )
    return 1.0 + strength * threshold, 1.0 + strength * (1 - threshold)


@dataclass(frozen=True)
class PPR(Method):
    prior: Sequence[float] = ()
    """(a, b) for yes and no; a weight for each category; or one for each count of yes, 0 to N.

    Empty is uniform.
    """

    name = "ppr"
    kinds = ("yes/no", "categories")
    options = ("prior",)
    joint = True
    takes_left_out = False

    def __post_init__(self) -> None:
        if isinstance(self.prior, str) or not all(0 < w < math.inf for w in self.prior):
            raise InputError("Every weight of the prior must be a positive number, as in (1, 1).")

    @property
    def tells_columns_apart(self) -> bool:
        return len(set(self.prior)) > 1

    def check(self, question: Question) -> None:
        super().check(question)
        given, columns = len(self.prior), question.columns
        if columns > 1 and given not in (0, columns):
            raise InputError(
                f"The prior has {given} weights; give one for each of {columns} labels."
            )
        if columns == 1 and given not in (0, 2, question.size + 1):
            raise InputError(
                f"The prior has {given} weights; give (a, b), or one for each count from 0 to "
                f"{question.size}."
            )

    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        return self._lowest(self._ratios(steps, sums), sums, alpha, steps.running)

    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        def whole(total: Fraction) -> float:
            return float(math.floor(total) if null.inclusive else math.ceil(total) - 1)

        ratios = self._ratios(steps, sums)
        if None not in steps.series and steps.columns > 2:
            lead = whole(2 * null.total - Fraction(steps.size))
            return Evidence(_joined(ratios, lambda ratio, _: ratio.least_with_lead(lead)), None)
        log_e = _joined(ratios, lambda ratio, rows: ratio.least_with_count(rows, whole(null.total)))
        return Evidence(log_e, lambda: self._lowest(ratios, sums, alpha, running=True))

    def _lowest(self, ratios: "_Ratios", sums: Sums, alpha: float, running: bool) -> Floats:
        def lowest(ratio: Ratio, rows: int) -> Floats:
            if not running or len(ratio.seen) == 2:
                return ratio.lowest_count(rows, alpha)
            limit = ratio.running_lowest_count(rows, alpha, sums.saved.get("lowest", 0.0))
            sums.saved["lowest"] = float(limit[-1])
            return limit

        return _joined(ratios, lowest)

    def _ratios(self, steps: Steps, sums: Sums) -> "_Ratios":
        plus, minus = steps.series
        ones = steps.before + steps.x
        if steps.columns <= 2:
            return [(self._yes_no_ratio(steps, ones), 1)]

        prior = np.array(self.prior or [1.0] * steps.columns)
        others = [c for c in range(steps.columns) if c not in (plus, minus)]
        if plus is not None and minus is not None:
            groups = [[plus], [minus], others]
            halves = sums.through("halves", (steps.x == 0.5).astype(float))
            merged = np.array([ones - halves / 2, steps.t - ones - halves / 2, halves])
        else:
            groups = [[plus], others] if plus is not None else [others, [minus or 0]]
            merged = np.array([ones, steps.t - ones])

        order = [column for group in groups for column in group]
        tallies = steps.tallies()
        known = int((tallies.sum(axis=0) == steps.t).sum())  # the values before any missing one
        seen, merged = tallies[order, :known], merged[:, known:]
        ratios = []
        if known:
            ratio = Ratio(steps.size, seen, dirichlet_marginal(seen, prior[order].tolist()))
            ratios.append((ratio, len(groups[0])))
        if known < len(steps.t):
            marginal = dirichlet_marginal(merged, [prior[group].sum() for group in groups])
            carried = _log_carried(tallies[others, -1:], prior[others].tolist(), steps.columns)
            ratios.append((Ratio(steps.size, merged, marginal + carried), 1))
        return ratios

    def _yes_no_ratio(self, steps: Steps, ones: Floats) -> Ratio:
        plus, minus = steps.series
        prior = list(self.prior) or [1.0, 1.0]
        if plus == 1 or minus == 0:
            prior.reverse()
        seen = np.array([ones, steps.t - ones])
        marginal = dirichlet_marginal if len(prior) == 2 else general_marginal
        return Ratio(steps.size, seen, marginal(seen, prior))


_Ratios = list[tuple[Ratio, int]]
"""Ratios over consecutive times, each with how many of its rows make up the series' ones."""


def _joined(ratios: _Ratios, read: Callable[[Ratio, int], Floats]) -> Floats:
    return np.concatenate([read(ratio, rows) for ratio, rows in ratios])


def _log_carried(others: Floats, prior: list[float], columns: int) -> Floats:
    """What a series' own ratio keeps of the joint one's capital at the first missing item.

    The joint ratio is the series' times that of how the other categories divide, which is at least
    the prior chance of their counts. It is then shared among the K (K + 1) possible series.
    """
    orderings = log_rising(1.0, others.sum(axis=0)) - log_rising(1.0, others).sum(axis=0)
    chance: Floats = dirichlet_marginal(others, prior) + orderings
    return chance - math.log(columns * (columns + 1))
