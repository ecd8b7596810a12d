"""What a statistical method is given, and what it must answer.

A method only ever bounds a total from below, for values in [0, 1]. Upper limits, differences,
missing values, what is already certain and running intersections are worked out around it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from audit_flows.editions import Edition
from audit_flows.errors import InputError
from audit_flows.stats.engine.predictions import Predicted
from audit_flows.stats.engine.question import Question, Series
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

ValueKind = Literal["yes/no", "bounded", "categories", "quantities"]
Withheld = Literal["missing", "few", "equal", "skewed"]
WITHHELD = "withheld"
"""Where in its `Sums` an approximate method says why it gives no limit now."""
MOST_RIVALS = 300
_FIRST_COLUMN = Series(0, None)


def check_rivals(labels: int) -> None:
    if labels > MOST_RIVALS:
        raise InputError(
            f"`winner` tests every pair of labels, so it takes at most {MOST_RIVALS}, not "
            f'{labels:,}. Name the one that you expect, as in winner is "A".'
        )


class Arms(NamedTuple):
    """What goes with the outcomes when a coin has treated some items and not others."""

    treated: Flags
    chance: float
    """The probability of treatment."""
    guess: Floats
    """Each outcome as predicted from earlier items and its own baseline, but never from its arm."""
    spread: float
    """The variance of the baselines, or 0."""
    band: NDArray[np.intp]
    """Each item's band of baselines. With no baseline there is one band."""
    band_guesses: Floats
    band_shares: Floats
    """A row for each band: the guess at its middle, and its share of the items still undrawn."""
    weights: Floats | None = None
    heaviest: float = 1.0
    """If a coin treats several items: how many each did, and the most that any can."""

    @classmethod
    def without_guesses(cls, treated: Flags, chance: float) -> "Arms":
        none, band = np.zeros((1, len(treated))), np.zeros(len(treated), np.intp)
        return cls(treated, chance, none[0], 0.0, band, none, none + 1)


class LeftOut(NamedTuple):
    """The items that are not applicable, whose values in `Steps` are only stand-ins."""

    flags: Flags
    items: Floats
    weight: Floats
    total: Floats
    """Of those before each item: how many, their weight, and their stand-ins' weighted sum."""
    allowance: float
    """How far rounded weights may have put the tested mean above the true one."""
    parts: tuple[Floats, Floats] | None = None
    """If a value is a mean of several items: the share left out, and those items' stand-in."""


@dataclass(frozen=True)
class Steps:
    """The next values of one series. An item weighs 1 unless draws are weighted."""

    x: Floats
    """The values, in [0, 1] unless the question is `unscaled`."""
    t: Floats
    """Each value's place in the draw order, from 1."""
    before: Floats
    """The weighted sum of the earlier values."""
    left: Floats
    """The weight not yet drawn when each value is drawn: N - t + 1."""
    weight: float
    """The weight of the whole population: N."""
    size: float
    """The number of items in the population."""
    series: Series = _FIRST_COLUMN
    """Which columns x was made from."""
    columns: int = 1
    tallies: Callable[[], Floats] = lambda: np.empty((0, 0))
    """Each category's count after each value. The counts stop at the first missing item."""
    running: bool = True
    """Whether only the running maximum of the limits will be used."""
    predicted: Predicted | None = None
    """The predictions of x, or None if there are none or they are all equal."""
    arms: Arms | None = None
    """If set, x holds outcomes, and totals are of effects rescaled from [-1, 1] to [0, 1]."""
    sample_size: int | None = None
    """The item at which to be strongest, for a method that is aimed."""
    found: Flags | None = None
    """Which values are not missing. None if all are there."""
    open_end: bool = False
    """Whether a value may be above 1."""
    left_out: LeftOut | None = None
    """`test` is valid whether or not it heeds this."""

    def mirrored(self) -> "Steps":
        """One minus each value, whose lower limit gives the upper. Only for unweighted draws."""
        plus, minus = self.series
        before = self.t - 1 - self.before
        return replace(self, x=1 - self.x, before=before, series=Series(minus, plus))


class Null(NamedTuple):
    """The hypothesis that the series' total is at most `total`."""

    total: Fraction
    inclusive: bool
    """False if the null is that the total is strictly less, which helps only with whole counts."""
    expected: float | None
    """The mean that the user expects of the series."""


class Evidence(NamedTuple):
    """The evidence against a null hypothesis after each value."""

    log_e: Floats
    """The log of an e-process for the null."""
    limit: Callable[[], Floats] | None
    """The lower limit on the total, which passes the null's as `log_e` reaches log(1 / alpha)."""


@dataclass(frozen=True)
class Method(ABC):
    """A confidence sequence. Its fields are its tuning, and are frozen with an audit's plan."""

    name: ClassVar[str]
    stored_as: ClassVar[str | None] = None
    """Its name in a ledger, if it is a variant that results call by its base's name."""
    kinds: ClassVar[tuple[ValueKind, ...]] = ("yes/no", "bounded", "categories", "quantities")
    options: ClassVar[tuple[str, ...]] = ()
    """The tuning that a user may give."""
    two_sided: ClassVar[bool] = True
    """Whether `test` is the dual of `lower`, so that one alpha covers both sides of a series."""
    joint: ClassVar[bool] = False
    """Whether one alpha covers every series at once."""
    takes_weights: ClassVar[bool] = False
    takes_clusters: ClassVar[bool] = False
    takes_predictions: ClassVar[bool] = False
    takes_open_ends: ClassVar[bool] = False
    """Whether the method's lower limits hold for values above 1 too."""
    takes_left_out: ClassVar[bool] = True
    """Whether it stays valid if a value is replaced by a smaller one, which need not be whole."""
    rest_sums: ClassVar[tuple[str, ...]] = ()
    """The parts of `lower`'s sums that only `lower_of_rest` goes on with."""
    approximate: ClassVar[bool] = False
    """Whether its risk is alpha only in the limit. It then needs no bounds, and has no e-value."""
    shuffles: ClassVar[bool] = False
    """Whether a sample of fixed size is first put in a random order."""

    @property
    def tells_columns_apart(self) -> bool:
        """Whether its tuning differs by column, so that the same values may give other evidence."""
        return False

    @abstractmethod
    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """The lower limit on the total after each value, of a two-sided 1 - alpha sequence."""

    @abstractmethod
    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        """The evidence against `null`, which is rejected once it reaches 1 / alpha."""

    def interval(self, steps: Steps, sums: Sums, alpha: float) -> tuple[Floats, Floats]:
        """Both limits, when no value is missing. A method may know a quicker way."""
        lower = self.lower(steps, sums.part("lower"), alpha)
        return lower, steps.weight - self.lower(steps.mirrored(), sums.part("upper"), alpha)

    def lower_for_drawn(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """Like `lower`, for the total of the items drawn so far. Without arms, that is exact."""
        return steps.before + steps.x

    def lower_of_rest(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """The part of `lower` that can allow for `steps.left_out` by itself. It bounds the other
        items' mean, times the weight of all.
        """
        return np.full_like(steps.x, -np.inf)

    def for_cells(self, steps: Steps, alpha: float) -> tuple["Method", float] | None:
        """Any other part of `lower`, with its alpha. Each cell of means runs a copy of it."""
        return self, alpha

    def keeps_limit(self, steps: Steps) -> bool:
        """Whether, once an item is left out, a `test`'s limit that has passed the null's total
        holds together with its earlier limits.
        """
        return False

    def tuned(self, edition: Edition, use: str | None = None) -> Self:
        """A copy with the edition's tuning for this method, or for the special `use` of it."""
        return replace(self, **edition.tunings.get(use or self.name, {}))

    def widened(self, factor: float) -> Self:
        """A copy for an interval that may be this many times as wide, if it is tuned for one."""
        return self

    def for_one_size(self, size: int) -> "Method":
        """The tuning for a sample whose size is fixed beforehand."""
        return self

    def check(self, question: Question) -> None:
        """Refuse a question that is too large, or tuning that does not fit the population."""
        if question.consistent_figures:  # not in old audits
            check_rivals(len(question.answers))
