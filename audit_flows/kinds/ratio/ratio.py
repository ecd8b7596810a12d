"""Checks on one label's total over another's, as in total("refunds") / total("sales") < 0.1."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from audit_flows.checks.asked import Asked
from audit_flows.claims import Claim, Term
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.ratio.frozen_strata import Known
from audit_flows.kinds.ratio.ratio_kind import RatioKind
from audit_flows.kinds.report_parts import Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.labels import find_label
from audit_flows.ledger import Draw
from audit_flows.stats.engine.ratios.question import Corner
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.value_types import Bounded, Quantities, ValueType
from audit_flows.words.words import Row


class Ratio(RatioKind):
    statistics = ()

    def __init__(self, asked: Asked) -> None:
        assert asked.term
        self.term = asked.term
        super().__init__(asked)
        self.labels = ()

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return _is_ratio(asked.term)

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return bool(claim and any(map(_is_ratio, claim.terms)))

    @cached_property
    def rows(self) -> list[int]:
        """The places of the numerator and the denominator among the value's labels."""
        if not self.fields.labels:
            raise InputError(
                f"The claim {self.fields.claim!r} needs quantities and bounds, or categories."
            )
        return [find_label(name, self.fields.labels) for name in self.term.names]

    @property
    def names(self) -> list[str]:
        return [self.fields.labels[row] for row in self.rows]

    def value_type(self) -> ValueType:
        value = super().value_type()
        if not isinstance(value, Quantities):
            return value
        return _WithDenominator(value, self.rows[1])

    def figure_bounds(self) -> tuple[float, float]:
        low, high = self.value.bounds
        if 0 < low < high < math.inf:
            return math.nextafter(low / high, 0), math.nextafter(high / low, math.inf)
        return -math.inf if low < 0 else 0.0, math.inf

    def validate_own(self) -> None:
        fields, (_, below) = self.fields, self.names
        if self.term.statistic.word == "share" and not fields.categories:
            raise InputError(f"The claim {fields.claim!r} needs categories; otherwise use total.")
        if self.value.bounds[1] <= 0:
            raise InputError(
                f"A ratio's denominator must be above 0, but the bounds keep {below!r} from that; "
                "record it with the other sign."
            )
        if fields.prediction_column:
            raise InputError("A ratio of two labels takes no predictions; leave them out.")

    def validate_percentage(self, claim: Claim) -> None:
        """A ratio has no unit, so 10% can only be 0.1."""

    def readings(self, check: FrozenCheck) -> list[str]:
        if self.value.bounds[0] >= 0:
            return []
        return [f'No item may have a "{self.names[1]}" below 0, since that is the denominator.']

    def threshold_remedy(self) -> str:
        return "the claim or the bounds"

    def expected_means(self) -> tuple[float, ...] | None:
        given, (low, high) = self.fields.expected, self.bounds
        if isinstance(given, dict) or not (given is None or low <= given <= high):
            raise InputError(f"expected is {given}; give the ratio, from {low:g} to {high:g}.")
        return None if given is None else (given,)

    def corners(self, check: FrozenCheck) -> list[list[Corner]]:
        if self.value.categories:
            return [[(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)]]
        low, high = self.value.bounds
        return [[(above, below) for above in (low, high) for below in (max(low, 0.0), high)]]

    def terms(self, values: Floats, strata: NDArray[np.intp]) -> tuple[Floats, Floats]:
        above, below = values[self.rows]
        return above[None], np.maximum(below, 0)  # only a simulated one can be less

    @property
    def if_undefined(self) -> str:
        below = self.names[1]
        return f'No item is "{below}"' if self.value.categories else f'Every "{below}" is 0'

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        unit = "weighted ratio" if check.weights else "ratio"
        return Subject(unit, '"{}" to "{}"'.format(*self.names))

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        unit = "weighted " * bool(check.weights) + ("total" if self.value.numeric else "count")
        above, below = self.names
        return f'the {unit} of "{above}" divided by that of "{below}"'

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        return f"{ungrouped(amount)} ({ungrouped(100 * amount)}%)"

    def weighting_words(self, column: str, *, in_money: bool) -> str | None:
        return f'with each item weighted by "{column}"'

    def against_claim(self, check: FrozenCheck) -> Listing:
        if not self.claim or not self.value.numeric:
            return Listing.of_none("No single item is an exception to this ratio.")
        claim, (above, below) = self.claim, self.names

        def row(draw: Draw) -> Row | None:
            own = self.counted_values(check, [draw])[self.rows, 0].tolist()
            if math.isnan(own[0]) or not any(own):
                return None
            # With no denominator, the item pulls the ratio all the way to its numerator's side.
            ratio = Fraction(repr(own[0])) / Fraction(repr(own[1] or 1e-300))
            return None if claim.holds_at(ratio) else tuple(f"{it:.15g}" for it in own)

        caption = f"The items whose own ratio is against the claim {claim.text}."
        return Listing("Exceptions", caption, (above, below), row)

    def value_scenario(self, check: FrozenCheck, situation: Situation, known: Known) -> Scenario:
        """What a plain audit of the same values would suppose."""
        fields = self.fields.model_copy(update={"expected": None})
        plain = Mean(self.asked._replace(fields=fields, claim=None, alone=None))
        scenario = plain.scenario(replace(check, kind=plain), situation)
        above, below = (scenario.means[row] if scenario.means else 0 for row in self.rows)
        return scenario._replace(means=[Fraction(above) / below] if below else None)


class _WithDenominator(Quantities):
    """Quantities of which one may not be negative, whatever the bounds allow the others."""

    def __init__(self, plain: Quantities, denominator: int) -> None:
        super().__init__(plain.quantities, Bounded(*plain.bounds, clips=plain.clips))
        self._denominator = denominator

    def _recorded(self, value: object) -> list[float]:
        numbers: Sequence[float] = super()._recorded(value)
        if max(below := numbers[self._denominator], self.bounds[0]) < 0:
            raise InputError(
                f"{self.quantities[self._denominator]!r} is {below:.15g}, but a ratio's "
                "denominator cannot be below 0. If that is right, start an audit of a difference."
            )
        return list(numbers)


def _is_ratio(term: Term | None) -> bool:
    return bool(term and term.operator == "/" and term.statistic in Mean.statistics)
