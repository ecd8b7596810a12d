"""Monetary-unit sampling. A value is an audited amount. Items are drawn by book amount, so the mean
of their overstated shares is the share of the book total that is overstated.
"""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claims import Claim, Statistic
from audit_flows.errors import InputError, require
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import money, percent, ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck, Kind, Observations, Tally
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.thresholds import may_be_thousands, thousands_refusal
from audit_flows.kinds.money.books import (
    book_weights,
    credits_reading,
    require_one_currency,
    small_amount_reading,
)
from audit_flows.kinds.money.headline import money_headline
from audit_flows.kinds.money.tally import Misstatements, misstatements
from audit_flows.kinds.money.words import MoneyWords
from audit_flows.kinds.report_parts import Headline, Listing
from audit_flows.labels import name_key
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.orders.weights import WeightSource
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import column_key
from audit_flows.values.value_types import Bounded, ValueType
from audit_flows.words.words import Row


class AuditedAmount(Bounded):
    def __init__(self, *, takes_ticks: bool) -> None:
        super().__init__(0.0, None)
        self._takes_ticks = takes_ticks

    def _recorded(self, value: object) -> float:
        if isinstance(value, bool | np.bool_) and not self._takes_ticks:
            raise InputError(
                f"{value} is not an audited amount; give the amount that is right, which is the "
                "book amount if nothing is wrong."
            )
        return super()._recorded(value)

    def _outside(self, value: object) -> str:
        return (
            f"{value} is a negative audited amount. If the ledger's signs were flipped, leave out "
            "the minus; give 0 if nothing at all is owed."
        )


def money_statistic(word: str, example: str) -> Statistic:
    return Statistic(word, (example,), is_total="without a percentage", stands_alone=True)


class MoneyKind(Mean):
    """Gross overstatement. The other figures in money derive from it."""

    statistics = (money_statistic("overstatement", "overstatement < 3%"),)
    words: ClassVar[type[MoneyWords]] = MoneyWords
    since_edition = 2

    def __init__(self, asked: Asked) -> None:
        super().__init__(asked)
        self.book_column = asked.fields.book_column or (asked.plan and asked.plan.book_column) or ""
        self.weight_source = WeightSource(
            partial(book_weights, column=self.book_column), sets_aside=True, column=self.book_column
        )

    def value_type(self) -> ValueType:
        edition = self.asked.edition
        return AuditedAmount(takes_ticks=edition is not None and not edition.guards_meaning)

    def figure_bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    def series(self, values: Floats, amounts: Floats | None) -> Floats:
        """An understatement counts as none, so that it never hides an overstatement."""
        assert amounts is not None
        shares: Floats = np.maximum(amounts - values, 0) / np.where(amounts > 0, amounts, 1)
        return shares

    def error(self, gap: Decimal) -> Decimal:
        """What an item adds to the figure, exactly, if its book amount is too high by `gap`."""
        return max(gap, Decimal(0))

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return asked.fields.book_column is not None or super().takes(asked)

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence[Kind]) -> None:
        """Checks share one sample, so book weights must not silently change another's meaning."""
        own = [check for check in checks if isinstance(check, cls)]
        columns = plan.weight_column, plan.book_column, *(check.book_column for check in own)
        if len(named := {name_key(column) for column in columns if column}) > 1:
            raise InputError(f"Items can be drawn by only one of the columns {sorted(named)}.")
        if plan.book_column and not own:
            raise InputError(
                "The plan has a book_column, but no check with a claim on overstatement, "
                "understatement or misstatement."
            )
        with_books = sum(bool(check.book_column) for check in own)
        by_money = [it for it in plan.checks or [plan] if not it.per_item]
        if 0 < with_books < len(by_money) and not (plan.weight_column or plan.book_column):
            raise InputError(
                "An audit in money draws items by their book amounts, so its other checks are "
                "about shares of the money. If you mean that, give the book_column to the plan "
                "itself. For shares of the items, give those checks per_item."
            )
        if without := [check for check in own if not check.book_column]:
            raise InputError(f"The claim {without[0].fields.claim!r} needs a book_column.")

    def validate_own(self) -> None:
        if self.fields.bounds or self.labels:
            raise InputError("In money a value is the audited amount; give no bounds or labels.")
        if self.fields.clip:
            raise InputError(
                "In money no item is overstated by more than its book amount, so there is nothing "
                "to clip; leave clip out."
            )
        if (claim := self.claim) is None:
            return
        if not claim.uses(self.statistics):
            raise InputError(
                "With a book_column, claim something like overstatement < 3%, understatement < 3% "
                "or misstatement < 50000."
            )
        if len({number.percent for number in claim.numbers}) > 1:
            raise InputError(
                f"The claim {claim.text!r} mixes a percentage with an amount; use one."
            )
        if claim.on_total and any(0 < abs(amount) < 1 for amount in claim.thresholds):
            raise InputError(
                f"The claim {claim.text!r} gives less than one unit of money. For a share of the "
                f"book total, write a percentage, as in {self.words.figure} < 3%."
            )

    def validate_new(self) -> None:
        """Money rarely has three decimals, so 1.234 is asked about too."""
        super().validate_new()
        if self.claim:
            for number in may_be_thousands(self.claim, (0, math.inf)):
                raise thousands_refusal(self.claim, number)

    def threshold_remedy(self) -> str:
        return "the claim"

    def width_remedy(self) -> str:
        return "In money it is a share of the book total, such as 2%."

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        if groups[0][0].edition.guards_meaning:
            require_one_currency(order.columns, self.book_column, groups, self.claim)
        return super().freeze(groups, order)

    @property
    def cell_columns(self) -> list[str]:
        return [*super().cell_columns, self.book_column]

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        super().verify_draw(check, data)
        assert check.weights is not None
        units = as_written(data["cells"][self.book_column]) * Fraction(10) ** check.weights.decimals
        near = abs(units - data["weight"]) <= check.weights.error
        require(near, "its weight is not its book amount")

    def amounts(self, draws: Sequence[Draw]) -> Floats:
        return np.array([draw.cells[self.book_column] for draw in draws], dtype=float)

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        """Also give the exact errors, as a share times its weight is inexact in floats."""
        seen = super().observe(check, draws)
        if not check.weights or check.weights.error:
            return seen
        errors = [Decimal(0)] * len(draws)
        for index, gap in misstatements(draws, self.value_name, self.book_column):
            errors[index] = self.error(gap).scaleb(check.weights.decimals)
        return seen._replace(products=errors)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [*super().tallies(check), Misstatements(self.book_column, self.words.figure, None)]

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        if result.money is None:
            return super().produced(result, claim)
        return result.money.figure == cls.words.figure

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("overstated share")

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        return f'the {self.words.full_name} of "{self.book_column}"'

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        if total:
            share = f" ({percent(float(amount / scale))} of the book total)" if scale else ""
            return f"{money(float(amount))} in money{share}"
        worth = f" ({money(float(amount * scale))} in money)" if scale else ""
        return f"{ungrouped(100 * amount)}% of the book total{worth}"

    def value_words(self) -> str:
        return "the audited amount, in the unit of the book amounts"

    def weighting_words(self, column: str, *, in_money: bool) -> None:
        return None

    def readings(self, check: FrozenCheck) -> list[str]:
        small = small_amount_reading(check, self.claim)
        return [*super().readings(check), *small, *credits_reading(check, self.book_column)]

    def under_audit(self, column: str) -> str | None:
        books = column_key(column) == column_key(self.book_column)
        return "the book amounts" if books else super().under_audit(column)

    def headline(self, result: ResultFields) -> Headline:
        return money_headline(self.words(result, self.claim))

    def listings(self, check: FrozenCheck) -> list[Listing]:
        caption = f"Each item whose audited amount is not its book amount. {self.words.offsetting}"
        heading = "Book", "Audited", "Misstatement"
        return [Listing("Misstated items", caption, heading, self._listed, amount=self._gap)]

    @property
    def to_record(self) -> str:
        return "the audited amount"

    @property
    def shown_columns(self) -> list[str]:
        return [self.book_column]

    def query(self, value: Any, cells: Mapping[str, Any]) -> str | None:
        book = cells[self.book_column]
        near = book / 2 < value < book * 2
        return None if near else f"{money(value)} is far from the book amount, {money(book)}."

    def _gap(self, draw: Draw) -> Fraction:
        [(_, gap)] = misstatements([draw], self.value_name, self.book_column)
        return Fraction(gap)

    def _listed(self, draw: Draw) -> Row | None:
        for _, gap in misstatements([draw], self.value_name, self.book_column):
            amounts = draw.cells[self.book_column], draw.values[self.value_name]
            by = f"{'overstated' if gap > 0 else 'understated'} by {money(abs(float(gap)))}"
            return *map(money, amounts), by
        return None
