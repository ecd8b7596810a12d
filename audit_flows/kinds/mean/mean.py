"""The kind of check that the others build on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.claims import Claim, Number, Statistic
from audit_flows.editions import Edition, latest_edition
from audit_flows.errors import InputError, require
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.kind import FrozenCheck, Kind, Observations, Source, Tally
from audit_flows.kinds.mean import thresholds
from audit_flows.kinds.mean.agreement import Agreement
from audit_flows.kinds.mean.clipping import Clipping, validate_clip, validate_clipped_claim
from audit_flows.kinds.mean.exceptions import against_claim, against_predictions
from audit_flows.kinds.mean.headline import headline_of
from audit_flows.kinds.mean.predictions import (
    Predictor,
    prediction_columns,
    prediction_in,
    weighted_mean,
)
from audit_flows.kinds.mean.sample_size import too_few
from audit_flows.kinds.mean.scenarios import from_assumptions, from_column
from audit_flows.kinds.mean.score_scale import may_be_scores, scale_reading
from audit_flows.kinds.mean.tuning import chosen_method, validate_method
from audit_flows.kinds.mean.validation import (
    column_means,
    validate_end,
    validate_labels,
    validate_open_end,
    validate_thresholds,
    validate_values,
)
from audit_flows.kinds.mean.withholding import Withholding
from audit_flows.kinds.report_parts import Headline, Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.left_out.rest import zero_is_possible
from audit_flows.stats.engine.method import Method, check_rivals
from audit_flows.stats.engine.question import Question
from audit_flows.stats.methods import for_sample_size, is_approximate
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import listing
from audit_flows.values.value_types import (
    Bounded,
    Category,
    Quantities,
    ValueType,
    YesNo,
    is_fraction,
)
from audit_flows.words.claim_words import claim_words
from audit_flows.words.sentence import clipped_words


class Mean(Kind):
    statistics: ClassVar[tuple[Statistic, ...]] = (
        Statistic("mean", ("mean > 0.5", "mean <= 3%"), "label"),
        Statistic("total", ("total < 50000", "0.4 < mean < 0.6"), "label", is_total="always"),
        Statistic("share", ('share("A") > share("B")', 'winner is "A"', "winner"), "label"),
    )
    since_edition = 1
    agreement: ClassVar[type[Agreement]] = Agreement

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
        on_values = term is None or term.statistic in Mean.statistics
        return on_values and may_be_scores(self.asked, self.value)

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> list[Self]:
        return [cls(asked)]

    def validate(self) -> None:
        validate_values(self.fields)
        validate_end(self.asked)
        self.validate_own()
        validate_clip(self.fields)
        if self.claim:
            validate_labels(self.fields, self.claim)
            if not self.claim.on_total:
                self._validate_thresholds(self.claim, Fraction(1))
        if self.open_end and not self.approximate:
            validate_open_end(self.fields, self.claim)
        self.expected_means()
        self.method(1, latest_edition())

    def validate_own(self) -> None:
        """For a subclass: refuse the fields that it has no use for."""
        return

    def validate_new(self) -> None:
        low, high = self.bounds
        if self.width and self.width >= high - low:
            raise InputError(
                f"The width is {self.width:.15g}, but the figure can only be {low:.15g} to "
                f"{high:.15g}, so the audit would end at once. {self.width_remedy()}"
            )
        if claim := self.claim:
            if not claim.comparisons and claim.winner is None:  # before the pairs are made
                check_rivals(len(self.labels))
            self.validate_percentage(claim)
            validate_clipped_claim(self.fields, claim, self.bounds)
            doubtful = self._may_be_thousands(claim) if claim.on_total or high < math.inf else ()
            for number in filter(thresholds.has_idle_zeros, doubtful):
                raise thresholds.thousands_refusal(claim, number)

    def validate_percentage(self, claim: Claim) -> None:
        thresholds.refuse_percentage(claim, self.bounds)

    def width_remedy(self) -> str:
        share = ", as in 0.05 or 5%" if is_fraction(self.bounds) else ""
        return f"Give it on that scale{share}; for a total, divide it by the number of items."

    def validate_weighted(self) -> None:
        if not (method := self.method(1, latest_edition())).takes_weights:
            raise InputError(
                f"The {method.name} method cannot take weights; leave the method as auto, or draw "
                "with no weight_column or book_column."
            )

    def why_every_item_applies(self) -> str | None:
        if not (method := self.method(1, latest_edition())).takes_left_out:
            return (
                f"The {method.name} method needs to know how many items the claim is about. Give "
                "MISSING, or start an audit with the method as auto, and no prior."
            )
        if self.claim and self.claim.on_total and not zero_is_possible(self.bounds):
            return (
                "An item that is left out adds 0 to a total, but the bounds say that none can. "
                "Start an audit whose bounds take in 0."
            )
        return None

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

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        predictor, frozen = self._predictor(order, [members for _, members in groups]), []
        for check, members in groups:
            self._validate_frozen(check)
            found = self.prediction_column and self.frozen_predictions(check, members, predictor)
            frozen.append(replace(check, predictions=found) if found else check)
        if self.claim and self.claim.on_total:
            self._validate_totals(self.claim, frozen)
        return frozen

    def frozen_predictions(
        self, check: FrozenCheck, members: Members, predictor: Predictor
    ) -> FrozenPredictions:
        return predictor.freeze(check.question, members, weighted_mean if self.open_end else None)

    def verify_frozen(self, check: FrozenCheck) -> None:
        planned = bool(check.predictions) == bool(self.prediction_column)
        require(planned, "it has predictions without a prediction_column, or the reverse")
        if found := check.predictions:
            tested, summary = check.question.about_values.tested, found.summary
            fits = summary.bounds, summary.size, summary.weight, len(summary.means)
            require(
                fits == (tested.bounds, tested.size, tested.weight, tested.columns),
                "its predictions are not of its items",
            )
            typed = type(found.clipped) is int and type(found.figure or 0.0) is float
            require(typed, "its count of clipped predictions, or their figure, is no such number")
            require(self.possible_bands(check, found.bands), "its counts in bands are impossible")
            if scale := found.scale:
                possible = self.takes_scores and -1e100 <= scale.low < scale.high <= 1e100
                require(possible, "its predictions can have no such scale")
        self._validate_frozen(check)

    def possible_bands(self, check: FrozenCheck, bands: tuple[int, ...]) -> bool:
        return not bands

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        if self.prediction_column:
            prediction_in(self.value, data["cells"][self.prediction_column])

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        return replace(
            plain,
            categorical=bool(self.value.categories),
            expected=self.expected_means(),
            unscaled=self.approximate,
        )

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        predictions, amounts = None, self.amounts(draws)
        if check.predictions and (column := self.prediction_column):
            found = prediction_columns(self.value, [draw.cells[column] for draw in draws])
            predictions = self.series(check.predictions.within(found, self.value.bounds), amounts)
        recorded = [draw.values[self.value_name] for draw in draws]
        values = self.series(self.value.counted(recorded), amounts)
        weights = np.array([draw.weight for draw in draws], dtype=float) if check.weights else None
        return Observations(values, weights, predictions, left_out=self.value.left_out(recorded))

    def amounts(self, draws: Sequence[Draw]) -> Floats | None:
        """The draws' amounts, if `series` needs them."""
        return None

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        agreement = [self.agreement(self.amounts)] if check.predictions else []
        return [*agreement, *[Clipping()] * self.value.clips, *[Withholding()] * self.approximate]

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        unit = "share" if self.value.categories else "mean"
        return Subject.labelled(f"weighted {unit}" if check.weights else unit, label)

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        claim, parts = self.claim, []
        if claim:
            figure = partial(self.figure_words, check, total=claim.on_total)
            amount = partial(self.amount_words, scale=scale, total=claim.on_total)
            parts.append(claim_words(claim, figure, amount))
        if self.width:
            width = self.amount_words(as_written(self.width), scale=scale, total=False)
            each = " of each label" * bool(self.labels)
            figure_words = self.figure_words(check, None, total=False)
            parts.append(f"{figure_words}{each}, to an interval no wider than {width}")
        if not parts:
            each = " of each label" * bool(self.labels)
            parts.append(f"{self.figure_words(check, None, total=False)}{each}, with its interval")
        return "; or, if that comes first, ".join(parts)

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        subject, weighted = self.subject(check, label), "weighted " * bool(check.weights)
        if self.value.numeric or subject.unit not in (f"{weighted}mean", f"{weighted}share"):
            return Subject.labelled(f"{weighted}total", label).name if total else subject.name
        unit = f"{weighted}{'count' if total else 'share'}"
        return Subject.labelled(unit, label if self.labels else "yes").name

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        """A threshold or a width, with its unit."""
        if total or self.value.numeric:
            return ungrouped(amount)
        return f"{ungrouped(amount)} ({ungrouped(100 * amount)}%)"

    def value_words(self) -> str:
        labels = self.value.labels
        if not self.value.numeric:
            return f"one of {listing(labels, 12)}" if labels else "yes (1) or no (0)"
        low, high = (None if math.isinf(it) else ungrouped(it) for it in self.value.bounds)
        within = f" from {low}" * bool(low) + f" {'to' if low else 'up to'} {high}" * bool(high)
        each = f" for each of {listing(labels, 12)}" * bool(labels)
        if self.value.clips:
            return f"any number{each}, {clipped_words(self.value.bounds)}"
        return f"a number{within}{each}"

    def weighting_words(self, column: str, *, in_money: bool) -> str | None:
        weight = f'{"the money in " * in_money}"{column}"'
        on_total = self.claim and self.claim.on_total
        if self.value.numeric:
            return f"with each value {'multiplied' if on_total else 'weighted'} by {weight}"
        return f"as a {'sum' if on_total else 'share'} of {weight} and not of the items"

    def weighting_notes(self, check: FrozenCheck) -> list[str]:
        in_money = check.weights and self.asked.plan and self.asked.plan.book_column
        if in_money and not self.value.numeric and check.edition.has_per_item:
            return ["To ask about the items instead, give a check per_item."]
        return []

    def readings(self, check: FrozenCheck) -> list[str]:
        small = self.too_few(check)
        if scale := check.predictions and check.predictions.scale:
            small.append(scale_reading(self.prediction_column or "", scale, self.value))
        if (claim := self.claim) is None:
            return small
        points = map(thresholds.thousands_reading, self._may_be_thousands(claim))
        return [*thresholds.percentage_reading(claim, self.bounds), *points, *small]

    def too_few(self, check: FrozenCheck) -> list[str]:
        """A warning, if the sample size could not confirm the claim."""
        return too_few(check, self.asked.plan.control_share if self.asked.plan else None)

    def headline(self, result: ResultFields) -> Headline:
        return headline_of(self.words(result, self.claim))

    def listings(self, check: FrozenCheck) -> list[Listing]:
        column, against = self.prediction_column, self.against_claim(check)
        if not column or (check.predictions and check.predictions.scale):
            return [against]
        return [*[against] * bool(against.heading), against_predictions(check, column)]

    def against_claim(self, check: FrozenCheck) -> Listing:
        """A subclass's claims may be about another `series`, which the values do not show."""
        if self.claim and self.claim.terms and not self.claim.uses(Mean.statistics):
            return super().listings(check)[0]
        return against_claim(check)

    def all_predictions(self, order: Order) -> Floats:
        predictor = self._predictor(order, list(order.groups(self.subset).values()))
        amounts = order.weights.amounts if order.weights else None
        return self.series(predictor.within(predictor.everything), amounts)

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        if situation.assumed.column is not None:
            return from_column(check, situation, self.series)
        seen = np.empty((check.question.columns, 0))
        if situation.counted:
            seen = self.observe(check, situation.counted).values
        return from_assumptions(check, self.fields, situation, seen)

    def _may_be_thousands(self, claim: Claim) -> list[Number]:
        reach = (-math.inf, math.inf) if claim.on_total else self.bounds
        return thresholds.may_be_thousands(claim, reach)

    def _predictor(self, order: Order, groups: Sequence[Members]) -> Predictor:
        column = self.prediction_column or ""
        return Predictor(order, column, self.value, self.series, groups, self.takes_scores)

    def _validate_frozen(self, check: FrozenCheck) -> None:
        """Refuse a check that does not fit its items."""
        error = check.weights.error if check.weights else 0.0
        if 1000 * error > check.question.weight:
            raise InputError("The weights are too small to work with; give them in a smaller unit.")
        if error and self.open_end:
            raise InputError(
                "With an open end the weights must be exact, in at most fifteen digits in all. "
                "Round them, or give both bounds."
            )
        if self.claim and self.claim.on_total and check.group is None:
            self._validate_thresholds(self.claim, check.scale)
        check.method.check(check.question)

    def _validate_totals(self, claim: Claim, groups: Sequence[FrozenCheck]) -> None:
        """A total that some groups cannot reach settles them. If none can, it must be a slip."""
        if all(check.foregone is not None for check in groups):
            largest = max(groups, key=lambda check: check.scale)
            try:
                self._validate_thresholds(claim, largest.scale)
            except InputError as why:
                raise InputError(f"{largest.name}: {why}") from None

    def _validate_thresholds(self, claim: Claim, scale: Fraction) -> None:
        validate_thresholds(claim, self.bounds, scale, self.threshold_remedy())

    def threshold_remedy(self) -> str:
        """What to change if the claim lies outside the bounds."""
        return "the claim or the bounds" if self.fields.bounds else "the claim, or give bounds"
