"""The counts and exact sums of the misstatements found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

from audit_flows.figures.result_fields import Findings, Money, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor


def misstatements(draws: Sequence[Draw], name: str, column: str) -> Iterator[tuple[int, Decimal]]:
    """The place of each misstated draw, and exactly by how much it is overstated."""
    for index, draw in enumerate(draws):
        audited = draw.values.get(name)
        if audited is not None and audited != (book := float(draw.cells[column])):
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

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        found = misstatements(draws, check.kind.value_name, self.book_column)
        gaps = [Fraction(gap) for _, gap in found]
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
        uppers = (0.0 - limit for statement, limit in own if statement.series.plus is None)
        upper = next(uppers, result.upper) * float(check.scale)
        found = Money(
            book_total=float(check.scale),
            most_likely=total.estimate,
            upper_limit=total.upper if total.lower == total.upper else upper,
            overstated=self.overstated,
            overstated_by=float(Fraction(self.overstated_by)),
            understated=self.understated,
            understated_by=float(Fraction(self.understated_by)),
            set_aside=aside.items,
            set_aside_amount=aside.amount,
        )
        return {"money": found}
