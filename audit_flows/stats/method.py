"""What a statistical method is given, and what it must answer.

A method only ever bounds a total from below, for values in [0, 1]. Upper limits, differences,
missing values, what is already certain and running intersections are worked out around it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Literal, NamedTuple

from audit_flows.stats.sums import Floats, Sums

ValueKind = Literal["yes/no", "bounded", "categories", "quantities"]


@dataclass(frozen=True)
class Steps:
    """The next values of one series. An item weighs 1 unless draws are weighted."""

    x: Floats
    """The values, in [0, 1]."""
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
    mirrored: bool
    """Whether x is one minus the value, as it is for an upper limit."""


class Null(NamedTuple):
    """The hypothesis that the series' total is at most `total`."""

    total: Fraction
    inclusive: bool
    """False when the total is strictly less, which only whole counts can exploit."""
    expected: float | None
    """The mean that the user expects of the series."""


class Evidence(NamedTuple):
    """The case against a null after each value."""

    log_e: Floats
    """The log of an e-process for the null."""
    limit: Callable[[], Floats]
    """The lower limit on the total, which passes the null's as `log_e` reaches log(1 / alpha)."""


@dataclass(frozen=True)
class Method(ABC):
    """A confidence sequence. Its fields are its tuning, and are frozen with an audit's plan."""

    name: ClassVar[str]
    kinds: ClassVar[tuple[ValueKind, ...]] = ("yes/no", "bounded", "categories", "quantities")
    options: ClassVar[tuple[str, ...]] = ()
    """The tuning that a user may give."""
    two_sided: ClassVar[bool] = True
    """Whether `test` is the dual of `lower`, so that one alpha covers both sides of a series."""
    takes_weights: ClassVar[bool] = False

    @abstractmethod
    def lower(self, steps: Steps, sums: Sums, alpha: float) -> Floats:
        """The lower limit on the total after each value, of a two-sided 1 - alpha sequence."""

    @abstractmethod
    def test(self, steps: Steps, sums: Sums, null: Null, alpha: float) -> Evidence:
        """The evidence against `null`, which is rejected once it reaches 1 / alpha."""
