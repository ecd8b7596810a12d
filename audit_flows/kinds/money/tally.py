"""The counts and exact sums of the misstatements found."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import Findings, Money, MoneyFigure, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.money.assumption import assumption_findings, broken_words
from audit_flows.kinds.money.limits import (
    Extent,
    claim_limits,
    has_no_upper_limit,
    recovery_limit,
    recovery_monitor,
    recovery_notes,
)
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.numerics.exact import as_written

_FEW = 3
_NO_LIMIT = (
    "With an item left out, this audit has no one-sided limit for now, so `upper_limit` is the "
    "whole book amount that may apply. Quote the interval."
)
_NO_LIMITS = "With an item left out, this audit has no one-sided limit for now. Quote the interval."


def misstatements(draws: Sequence[Draw], name: str, column: str) -> Iterator[tuple[int, Decimal]]:
    """The place of each misstated draw, and exactly by how much it is overstated."""
    for index, draw in enumerate(draws):
        audited = draw.values.get(name)
        if isinstance(audited, float) and audited != (book := float(draw.cells[column])):
            with localcontext(prec=MAX_PREC):
                gap = Decimal(repr(book)) - Decimal(repr(audited))
            yield index, gap


def excess_of(gap: Decimal, book: float, cap: float) -> Fraction:
    """By how much an item's understatement passes `cap` times its book amount, if it does."""
    return max(-Fraction(gap) - as_written(cap) * as_written(book), Fraction(0))


@dataclass
class Misstatements(Tally):
    book_column: str
    figure: MoneyFigure
    cap: float | None
    """The plan's `max_understatement`, if the figure rests on it."""
    overstated: int = 0
    overstated_by: str = "0"
    """An exact fraction, as is `understated_by`."""
    understated: int = 0
    understated_by: str = "0"
    zeros: int = 0
    doubled: int = 0
    """How many audited amounts are zero, and how many at least twice the book amount."""
    halved: int = 0
    """How many are at most half the book amount."""
    left_out: str = "0"
    """The book amount of the items that are not applicable, as an exact fraction."""
    beyond: int = 0
    beyond_by: str = "0"
    recovery: dict[str, Any] = field(default_factory=dict)
    """The state of the monitor that gives a sample's one-sided lower limit."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        self._add(check, draws)
        if own := self._recovery(check, monitor.observed - len(draws)):
            if not check.singly:
                own.expect(np.array([not check.to_follow(it.pick) for it in draws]))
            own.advance(*seen)
        if seen.left_out is not None:
            books = (
                as_written(it.cells[self.book_column]) for it in compress(draws, seen.left_out)
            )
            self.left_out = str(Fraction(self.left_out) + sum(books))

    def with_uncounted(
        self, check: FrozenCheck, draws: Iterable[Draw], result: ResultFields
    ) -> Findings:
        every = replace(self)
        every._add(check, list(draws))
        more = every.overstated + every.understated - self.overstated - self.understated
        if not more or result.money is None:
            return {}
        note = (
            f"Misstated items that wait for an earlier draw's value, and are not in the limits "
            f"yet: {count(more)}."
        )
        found = result.money.model_copy(update=every._sums() | {"uncounted": more})
        doubts = [broken_words(found)] if every.beyond and not self.beyond else []
        return {"money": found, "notes": [*result.notes, note], "doubts": [*result.doubts, *doubts]}

    def _add(self, check: FrozenCheck, draws: Sequence[Draw]) -> None:
        name, gaps = check.kind.value_name, []
        for index, gap in misstatements(draws, name, self.book_column):
            gaps.append(Fraction(gap))
            audited, book = draws[index].values[name], draws[index].cells[self.book_column]
            self.zeros += audited == 0
            self.doubled += audited >= 2 * book
            self.halved += audited <= book / 2
            if self.cap and (excess := excess_of(gap, book, self.cap)):
                self.beyond += 1
                self.beyond_by = str(Fraction(self.beyond_by) + excess)
        over, under = [gap for gap in gaps if gap > 0], [-gap for gap in gaps if gap < 0]
        self.overstated += len(over)
        self.overstated_by = str(Fraction(self.overstated_by) + sum(over))
        self.understated += len(under)
        self.understated_by = str(Fraction(self.understated_by) + sum(under))

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        total, aside = result.total, check.weights and check.weights.set_aside
        if not total or not aside:
            return {}
        lower, upper = claim_limits(check, monitor, total, self._extent(check))
        notes = list(result.notes)
        if (own := self._recovery(check, monitor.observed)) and monitor.observed:
            lower = recovery_limit(check, own, total)
            notes += recovery_notes(self.figure, lower, result)
        if has_no_upper_limit(check, monitor) and total.lower < total.upper:
            notes.append(_NO_LIMIT if self.cap is None else _NO_LIMITS)
        found = Money(
            figure=self.figure,
            book_total=float(check.scale),
            most_likely=total.estimate,
            upper_limit=upper,
            lower_limit=lower,
            **self._sums(),
            set_aside=aside.items,
            set_aside_amount=aside.amount,
            not_applicable_amount=float(Fraction(self.left_out)),
            max_understatement=self.cap,
        )
        result = result.model_copy(update={"money": found, "notes": notes})
        result = result.model_copy(update=self._wrong_unit(result))
        own_fields = {"money": found, "notes": result.notes, "doubts": result.doubts}
        return own_fields | (assumption_findings(monitor, result) if self.cap else {})

    def _recovery(self, check: FrozenCheck, observed: int) -> Monitor | None:
        """None too if the state was cached before it held this monitor, which then lacks values."""
        own = recovery_monitor(check, self.recovery)
        return own if own and own.observed == observed else None

    def _extent(self, check: FrozenCheck) -> Extent:
        book, excess = float(check.scale - Fraction(self.left_out)), float(Fraction(self.beyond_by))
        low, high = (it * book for it in check.kind.bounds)
        if self.figure == "misstatement":
            return Extent(book, low - excess, high)
        found = self.overstated_by if self.figure == "overstatement" else self.understated_by
        return Extent(book, float(Fraction(found)), high + excess)

    def _sums(self) -> dict[str, Any]:
        return {
            "overstated": self.overstated,
            "overstated_by": float(Fraction(self.overstated_by)),
            "understated": self.understated,
            "understated_by": float(Fraction(self.understated_by)),
            "beyond": self.beyond,
            "beyond_by": float(Fraction(self.beyond_by)),
        }

    def _wrong_unit(self, result: ResultFields) -> Findings:
        """A gross figure ignores errors the other way, so a wrong unit would confirm anything."""
        found = result.observed - result.missing - result.not_applicable
        most = max(found / 2, _FEW)
        if self.doubled > max(found / 10, _FEW):
            doubt = (
                f"{count(self.doubled)} audited amounts are twice their book amounts or more. If "
                "they are in another unit or currency, correct them."
            )
            return {"doubts": [*result.doubts, doubt]}
        if self.halved > most and self.figure == "understatement":
            doubt = (
                "Most audited amounts are half their book amounts or less. If they are in another "
                "unit, or are the errors and not the right amounts, correct them."
            )
            return {"doubts": [*result.doubts, doubt]}
        if self.understated > most:
            note = "Most audited amounts are above their book amounts: check their unit."
        elif self.zeros > most:
            note = "Most audited amounts are zero. A value is the right amount, not the error."
        else:
            return {}
        return {"notes": [*result.notes, note]}
