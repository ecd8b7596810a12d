"""A column of book amounts: reading it, and refusing one whose sum would mean nothing."""

import re
import warnings
from collections.abc import Iterator, Sequence

from audit_flows.claims import SHELL_REMEDY, Claim
from audit_flows.errors import AuditWarning, InputError
from audit_flows.figures.formatting import money
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.orders.order import Members
from audit_flows.orders.weights import Weights, weights_of
from audit_flows.populations.columns import Columns, column_named
from audit_flows.populations.currency_column import currency_column, marked_currency
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.tables.currencies import (
    currencies_among,
    currencies_in_heading,
    known_currencies,
    same_currency,
)
from audit_flows.tables.table import listing


def book_weights(columns: Columns, column: str) -> Weights:
    return weights_of(_amounts(columns, column))


def flip_remedy(column: str) -> str:
    return f"To audit credits, register the file again with --flip-sign {column!r}."


def credits_reading(check: FrozenCheck, column: str) -> list[str]:
    """Payables are often exported as negatives, which leaves only the few debits to audit."""
    aside = check.weights and check.weights.set_aside
    if not aside or -aside.amount <= check.scale:
        return []
    audited = money(float(check.scale))
    return [f"More money is set aside than the {audited} that is audited. {flip_remedy(column)}"]


def small_amount_reading(check: FrozenCheck, claim: Claim | None) -> list[str]:
    """A threshold of small change, on a large ledger, has probably lost its percent sign."""
    if not claim or not claim.on_total:
        return []
    number = max(claim.numbers, key=lambda it: it.value)
    if not number.value and not claim.holds_at(number.value) and not claim.holds_at(check.scale):
        return [f"The threshold is 0, which books with no error would not meet. {SHELL_REMEDY}."]
    if 0 < number.value < check.scale / 1000 and re.fullmatch(r"\d\d?(\.\d\d?)?", number.typed):
        return [
            f"The threshold {number.typed} is read as an amount of money, under a thousandth of "
            f"the book total. For a share of that total, write {number.typed}%."
        ]
    return []


def require_one_currency(
    columns: Columns,
    column: str,
    groups: Sequence[tuple[FrozenCheck, Members]],
    claim: Claim | None,
) -> None:
    name = column_named(columns.population, columns.names, column)
    marked = marked_currency(columns, name) or currencies_in_heading(name)[:1]
    naming = currency_column(columns, name)
    for check, members in groups:
        found = marked if naming is None else _currencies(columns, naming, members) or marked
        if len(found) > 1:
            whose = "The items" if check.group is None else f"The items of {check.name!r}"
            raise InputError(
                f"{whose} are in the currencies {listing(found, 8)}, by the column {naming!r}, so "
                f"their {name!r} cannot be added up. Give --by {naming!r}, or one currency with "
                "--where. If the amounts are converted already, put their currency in the "
                f"heading, as in '{name} USD'."
            )
        if claim:
            _require_same_symbol(claim, found)


def _currencies(columns: Columns, naming: str, members: Members) -> list[str]:
    every = columns.kept(naming)
    cells = every if members is None else [every[it] for it in members]
    found = currencies_among(cells)
    if len(found) == 1 and (blanks := cells.count(None)):
        warnings.warn(
            f"The column {naming!r} is blank for {blanks:,} items, which are taken to be in "
            f"{found[0]} like the rest. If a blank means the home currency, start again with "
            f"--by {naming!r}.",
            AuditWarning,
            stacklevel=2,
        )
    return found


def _require_same_symbol(claim: Claim, currencies: list[str]) -> None:
    """Nothing is converted."""
    for book in known_currencies(currencies):
        for symbol in re.findall("[$€£]", claim.text):
            if not same_currency(symbol, book):
                raise InputError(
                    f"The claim {claim.text!r} is in {symbol}, but the book amounts are in {book}. "
                    "Give the threshold in their currency."
                )


def _amounts(columns: Columns, column: str) -> Iterator[float]:
    positive = negative = False
    for number, amount in enumerate(columns.cells(column), 1):
        if type(amount) not in (int, float) or abs(amount) >= LARGEST_BOUND:
            shown = "a blank" if amount is None else repr(amount)
            problem = f"{shown} cannot be a book amount. Make it a number."
            if amount is None:
                problem += " If credits stand apart, give --debit-column and --credit-column."
            raise columns.refusal(number, column, problem)
        positive, negative = positive or amount > 0, negative or amount < 0
        yield amount
    if negative and not positive:
        raise InputError(
            f"No amount in {column!r} is above zero, so all would be set aside. "
            f"{flip_remedy(column)}"
        )
