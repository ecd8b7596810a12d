"""The counts and exact sums of the misstatements found."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from itertools import compress
from typing import Any

from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import Findings, Money, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.numerics.exact import as_written

_FEW = 3
_NO_LIMIT = (
    "With an item left out, this audit has no one-sided limit for now, so `upper_limit` is the "
    "whole book amount that may apply. Quote the interval."
)


def misstatements(draws: Sequence[Draw], name: str, column: str) -> Iterator[tuple[int, Decimal]]:
    """The place of each misstated draw, and exactly by how much it is overstated."""
    for index, draw in enumerate(draws):
        audited = draw.values.get(name)
        if isinstance(audited, float) and audited != (book := float(draw.cells[column])):
            with localcontext(prec=MAX_PREC):
                gap = Decimal(repr(book)) - Decimal(repr(audited))
            yield index, gap


@dataclass
class Misstatements(Tally):
    book_column: str
    overstated: int = 0
    overstated_by: str = "0"
    """An exact fraction, as is `understated_by`."""
    understated: int = 0
    understated_by: str = "0"
    zeros: int = 0
    doubled: int = 0
    """How many audited amounts are zero, and how many at least twice the book amount."""
    left_out: str = "0"
    """The book amount of the items that are not applicable, as an exact fraction."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        self._add(check, draws)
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
        return {"money": found, "notes": [*result.notes, note]}

    def _add(self, check: FrozenCheck, draws: Sequence[Draw]) -> None:
        name, gaps = check.kind.value_name, []
        for index, gap in misstatements(draws, name, self.book_column):
            gaps.append(Fraction(gap))
            audited = draws[index].values[name]
            self.zeros += audited == 0
            self.doubled += audited >= 2 * draws[index].cells[self.book_column]
        over, under = [gap for gap in gaps if gap > 0], [-gap for gap in gaps if gap < 0]
        self.overstated += len(over)
        self.overstated_by = str(Fraction(self.overstated_by) + sum(over))
        self.understated += len(under)
        self.understated_by = str(Fraction(self.understated_by) + sum(under))

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        total, aside = result.total, check.weights and check.weights.set_aside
        if not total or not aside:
            return {}
        # `result.limits` depends on the verdict, so use the claim's own limit, which always holds.
        [statements] = check.question.answers or [()]
        own = zip(statements, monitor.latest.limits[:, 0], strict=False)
        uppers = [0.0 - limit for statement, limit in own if statement.series.plus is None]
        upper = (uppers[0] if uppers else result.upper) * float(check.scale)
        if monitor.left_out and not uppers:
            upper = total.upper
        elif monitor.left_out and not check.question.on_total:  # a share of at most this much
            upper = min(uppers[0], 1) * float(check.scale - Fraction(self.left_out))
        found = Money(
            book_total=float(check.scale),
            most_likely=total.estimate,
            upper_limit=total.upper if total.lower == total.upper else upper,
            **self._sums(),
            set_aside=aside.items,
            set_aside_amount=aside.amount,
            not_applicable_amount=float(Fraction(self.left_out)),
        )
        if monitor.left_out and math.inf in uppers and total.lower < total.upper:
            result = result.model_copy(update={"notes": [*result.notes, _NO_LIMIT]})
        return {"money": found, "notes": result.notes} | self._wrong_unit(result)

    def _sums(self) -> dict[str, Any]:
        return {
            "overstated": self.overstated,
            "overstated_by": float(Fraction(self.overstated_by)),
            "understated": self.understated,
            "understated_by": float(Fraction(self.understated_by)),
        }

    def _wrong_unit(self, result: ResultFields) -> Findings:
        """An understatement counts as no error, so amounts in cents would confirm anything."""
        found = result.observed - result.missing - result.not_applicable
        most = max(found / 2, _FEW)
        if self.doubled > max(found / 10, _FEW):
            doubt = (
                f"{count(self.doubled)} audited amounts are twice their book amounts or more. If "
                "they are in another unit or currency, correct them."
            )
            return {"doubts": [*result.doubts, doubt]}
        if self.understated > most:
            note = "Most audited amounts are above their book amounts: check their unit."
        elif self.zeros > most:
            note = "Most audited amounts are zero. A value is the right amount, not the error."
        else:
            return {}
        return {"notes": [*result.notes, note]}
