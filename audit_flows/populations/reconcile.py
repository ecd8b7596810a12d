"""Holding a population against a count and totals that come from elsewhere."""

from dataclasses import replace
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.populations.columns import Columns, column_named
from audit_flows.populations.expected_figures import Expected
from audit_flows.populations.manifest import Cards
from audit_flows.populations.origin_words import amount_words
from audit_flows.populations.snapshot import Snapshot

_FLOAT_DIGITS = 15  # a float with so many was computed, as 0.1 + 0.2 is, and not typed
_HALF_CENT, _FLOAT_ERROR = Decimal("0.005"), Decimal("1e-12")


class _Sum(NamedTuple):
    total: Decimal
    magnitude: Decimal
    """The sum without signs."""
    computed: bool
    """Whether any cell was left by floating-point arithmetic."""


def reconciled(name: str, snapshot: Snapshot, expected: Expected) -> Snapshot:
    """The snapshot, with the figures noted in its origin. Any difference is refused."""
    if lines := differences(name, snapshot, expected):
        notices = [f"Notice: {notice}" for notice in snapshot.notices]
        raise InputError(
            "\n  ".join(
                [
                    f"The source of {name!r} does not come to what was expected, so nothing was "
                    "stored. Correct the source, the options that it is read with, or the figure.",
                    *lines,
                    *notices,
                ]
            )
        )
    figures = dict(snapshot.origin.reconciled)
    if expected.items is not None:
        figures["items"] = expected.items
    if totals := expected.totals:
        figures["totals"] = {column_named(name, snapshot.columns, it): totals[it] for it in totals}
    return replace(snapshot, origin=replace(snapshot.origin, reconciled=figures))


def differences(name: str, snapshot: Snapshot, expected: Expected) -> list[str]:
    """A line for each figure, or none if they all agree."""
    if expected.totals and snapshot.kind == Cards.kind:
        raise InputError(
            "A manifest's items are its cards, which have no amounts. Give the number of cards as "
            "expect_items (--expect-items)."
        )
    columns, compared = Columns.to_add_up(name, snapshot), []
    with localcontext(prec=MAX_PREC):  # so that adding never rounds
        if expected.items is not None:
            size, items = Decimal(snapshot.size), Decimal(expected.items)
            compared.append(("Items", size, items, size == items))
        for column, figure in expected.totals.items():
            found = _sum(columns, column)
            label = f"Total of {column_named(name, snapshot.columns, column)!r}"
            compared.append((label, found.total, Decimal(repr(figure)), _agree(found, figure)))
        return [] if all(it[-1] for it in compared) else [_line(*it) for it in compared]


def _sum(columns: Columns, column: str) -> _Sum:
    total, magnitude, computed = Decimal(), Decimal(), False
    for number, cell in enumerate(columns.cells(column), 1):
        if type(cell) in (int, float, Decimal):
            amount = Decimal(str(cell))
            total, magnitude = total + amount, magnitude + abs(amount)
            computed = computed or _is_computed(cell)
        elif cell not in (None, ""):
            shown = repr(cell)[:60]
            raise InputError(
                f"{columns.place(number, column)}: {shown} is not held as a number, so the column "
                "has no total. Make each of its cells a number or a blank, or name another column."
            )
    return _Sum(total, magnitude, computed)


def _is_computed(number: float) -> bool:
    text = repr(number)
    if type(number) is not float or len(text) <= _FLOAT_DIGITS:
        return False
    return len(Decimal(text).as_tuple().digits) >= _FLOAT_DIGITS


def _agree(found: _Sum, figure: float) -> bool:
    """Exactly, unless floating-point arithmetic has left its digits on one side."""
    expected = Decimal(repr(figure))
    gap = abs(found.total - expected)
    if _is_computed(figure):
        return gap <= found.magnitude * _FLOAT_ERROR and gap < _HALF_CENT
    if found.computed:
        last_place = Decimal(1).scaleb(int(expected.as_tuple().exponent))
        return 2 * gap <= min(last_place, 2 * _HALF_CENT)
    return not gap


def _line(label: str, found: Decimal, expected: Decimal, agree: bool) -> str:
    if agree:
        return f"{label}: {amount_words(expected)}, as expected."
    ours, gap, theirs = map(amount_words, (found, abs(found - expected), expected))
    side = "more" if found > expected else "less"
    return f"{label}: {ours}, which is {gap} {side} than the {theirs} expected."
