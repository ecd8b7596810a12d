"""What a check on a mean is: its values, its figure and its method."""

import math
from typing import ClassVar, Literal

from audit_flows.checks.asked import Asked
from audit_flows.claims import Statistic
from audit_flows.editions import Edition
from audit_flows.kinds.kind import Kind
from audit_flows.kinds.mean.score_scale import may_be_scores
from audit_flows.kinds.mean.tuning import chosen_method, validate_method
from audit_flows.kinds.mean.validation import (
    column_means,
)
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods import for_sample_size, is_approximate
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.value_types import (
    Bounded,
    Category,
    Quantities,
    ValueType,
    YesNo,
)


class MeanBase(Kind):
    statistics: ClassVar[tuple[Statistic, ...]] = (
        Statistic("mean", ("mean > 0.5", "mean <= 3%"), "label"),
        Statistic("total", ("total < 50000", "0.4 < mean < 0.6"), "label", is_total="always"),
        Statistic("share", ('share("A") > share("B")', 'winner is "A"', "winner"), "label"),
    )

    def __init__(self, asked: Asked) -> None:
        self.asked, self.fields = asked, asked.fields
        self.name, self.value_name, self.subset = asked.name, asked.value_name, asked.subset
        self.claim, self.width, self.labels = asked.claim, self.fields.width, self.fields.labels
        self.description, self.sample_size = self.fields.description, asked.sample_size
        self.prediction_column = self.fields.prediction_column
        self.estimate_options = frozenset(["agreement"] if self.prediction_column else [])
        self.approximate = is_approximate(self.fields.method)
        self.value = self.value_type()
        self.bounds = self.figure_bounds()

    def value_type(self) -> ValueType:
        fields = self.fields
        if fields.categories:
            return Category(fields.categories)
        number = Bounded(*fields.bounds or (None, None), clips=fields.clip)
        if fields.quantities:
            return Quantities(fields.quantities, number)
        return number if fields.bounds or self.approximate else YesNo()

    def figure_bounds(self) -> tuple[float, float]:
        return self.value.bounds

    def series(self, values: Floats, amounts: Floats | None) -> Floats:
        """The numbers whose mean is tested, made from items' values or predictions.

        There is a row for each label, or just one, and a column for each item. Each number must lie
        within `figure_bounds`, and a NaN, for a missing value, must stay NaN. A kind that uses
        `amounts`, the items' weights in the column's own units, must override that method too.
        """
        return values

    @property
    def open_end(self) -> Literal["low", "high"] | None:
        """Which of the figure's bounds is infinite, if either is."""
        low, high = self.bounds
        return "low" if math.isinf(low) else "high" if math.isinf(high) else None

    @property
    def tuned_width(self) -> float | None:
        """The width that the method is tuned for, as a fraction of the figure's range."""
        return self.width and self.width / (self.bounds[1] - self.bounds[0])

    @property
    def takes_scores(self) -> bool:
        """Whether predictions on another scale are mapped onto the bounds, and not clipped."""
        term = self.asked.term
        on_values = term is None or term.statistic in MeanBase.statistics
        return on_values and may_be_scores(self.asked, self.value)

    def expected_means(self) -> tuple[float, ...] | None:
        given = self.fields.expected
        return None if given is None else column_means(self.fields, self.bounds, given, "expected")

    def method(self, size: int, edition: Edition) -> Method:
        method = chosen_method(self.asked, size, self.tuned_width)
        validate_method(method, self.value, bool(self.open_end), bool(self.prediction_column))
        return self.aimed(method.tuned(edition), edition)

    def aimed(self, method: Method, edition: Edition) -> Method:
        if self.sample_size:
            return for_sample_size(method)
        foreseen = isinstance(method, Betting) and method.width and edition.aims
        return for_sample_size(method) if foreseen else method
