"""What is certain once a value has been counted in full, though it lies beyond a bound."""

from dataclasses import dataclass
from fractions import Fraction

from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question, Series

OUT_OF_REACH = Fraction(10) ** 120  # beyond any value's size


@dataclass(frozen=True)
class UncappedQuestion(Question):
    """Its bounds hold only for the items that have not been seen."""

    beyond: float = 0.0
    """The sum of the distances by which values have passed them."""

    def lowest_mean(self, series: Series) -> Fraction:
        return -OUT_OF_REACH if self.beyond else super().lowest_mean(series)

    def allowance(self, series: Series) -> Fraction:
        """Rounding moves a weight by under one unit, and the whole weight by `weight_error`."""
        usual, error = super().allowance(series), self.weight_error
        if not error:
            return usual
        return usual + Fraction(self.beyond) * (1 + error) / (self.weight - error)


class Counter(Monitor):
    """It only makes segments, which take values as they are, whatever the kind's bounds."""

    follows = UncappedQuestion
