"""An audit in money: from audited amounts to the shares by which their items are overstated."""

from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.results.fields import Interval, Money
from audit_flows.stats.numerics.sums import Floats


def misstatement(book: float, audited: float) -> Decimal:
    """Exact. An overstatement is positive."""
    with localcontext(prec=MAX_PREC):
        return Decimal(repr(book)) - Decimal(repr(audited))


def tally_money(saved: dict[str, Any], audited: Floats, books: Floats) -> list[Decimal]:
    """Add to the counts and sums of misstatements, and give each item's overstatement."""
    overstated = [Decimal(0)] * len(books)
    for index in np.flatnonzero((audited < books) | (audited > books)):
        gap = misstatement(float(books[index]), float(audited[index]))
        overstated[index], side = max(gap, Decimal(0)), "overstated" if gap > 0 else "understated"
        items, amount = saved.get(side, (0, "0"))
        saved[side] = [items + 1, str(Fraction(amount) + abs(Fraction(gap)))]
    return overstated


def money_of(
    check: FrozenCheck, saved: dict[str, Any], total: Interval, upper_share: float
) -> Money:
    over, under = (saved.get(side, (0, "0")) for side in ("overstated", "understated"))
    return Money(
        book_total=float(check.scale),
        most_likely=total.estimate,
        upper_limit=total.upper if total.lower == total.upper else upper_share * float(check.scale),
        overstated=over[0],
        overstated_by=float(Fraction(over[1])),
        understated=under[0],
        understated_by=float(Fraction(under[1])),
        set_aside=check.weightless,
        set_aside_amount=check.set_aside.amount if check.set_aside else 0.0,
    )
