"""Refusing a comparison that has two readings on its column, and noting what it leaves out."""

import re
from collections.abc import Iterator
from datetime import time
from itertools import permutations

from audit_flows.checks.where.choice import Choice
from audit_flows.checks.where.comparisons import Comparison
from audit_flows.checks.where.dates import needs_order, period_in
from audit_flows.checks.where.survey import Survey
from audit_flows.errors import InputError
from audit_flows.populations.columns import Columns, column_named
from audit_flows.populations.currency_column import currency_column
from audit_flows.tables.currencies import (
    currencies_among,
    currencies_in_heading,
    known_currencies,
    same_currency,
)
from audit_flows.tables.numbers import currency_in, parse_number
from audit_flows.tables.table import column_key, listing


def refuse_two_halves(comparisons: dict[str, Comparison]) -> None:
    for (first, low), (second, high) in permutations(comparisons.items(), 2):
        if low.high is None and high.low is None and low.overlaps(high):
            raise InputError(
                f"a list means any of its values, and everything is {first} or {second}. For "
                f"what lies between, give one value: '{first} and {second}'."
            )


def refuse_doubtful_cells(value: str, survey: Survey, choice: Choice) -> None:
    if not (cells := survey.left_out["doubtful"]):
        return
    example, comparison = survey.examples["doubtful"], choice.comparisons[value]
    if not comparison.of_dates:
        remedy = "Compare dates with a date like 2026-07-31, and numbers with a number."
    elif needs_order(str(example)) and not comparison.order:
        remedy = f"Say how they are written: '{value} day first' or '{value} month first'."
    elif needs_order(str(example)) and not period_in(str(example), comparison.order):
        other = "month" if comparison.order == "day" else "day"
        remedy = f"That is no date with the {comparison.order} first, so try '{other} first'."
    elif comparison.has_zone:
        remedy = "A time with a zone is compared only with cells that have one."
    else:
        remedy = "Compare months with a month, numbers with a number, and dates like 2026-07-31."
    raise InputError(
        f"{cells:,} of its cells, such as {example!r}, cannot be compared with {value!r}, and "
        f"might meet it. {remedy} Or mend those cells, or include them by listing them too."
    )


def refuse_doubtful_ends(comparison: Comparison, survey: Survey) -> None:
    largest = max(abs(survey.least), abs(survey.most))
    for text, at, _ in comparison.ends:
        if comparison.of_dates:
            if at.time() != time() and not survey.has_times and not comparison.has_zone:
                raise InputError(f"it holds no times of day to compare with {text!r}. Give a date.")
        elif "%" in text and at and largest > 1:
            raise InputError(
                f"{text!r} is {at:g}, but its cells reach {largest:,.15g}, so may be percentages "
                f"themselves. Write the number as the column would: {at:g} or {100 * at:g}."
            )
        elif "." in text and (thousands := parse_number(text, ",")) not in (None, at):
            assert thousands is not None
            if abs(thousands) <= largest or (at == int(at) and largest > 100 * abs(at)):
                decimal = f"{at}" if at == int(at) else f"{at:.4f}"
                raise InputError(
                    f"{text!r} could be {thousands:,} or {decimal}. Write one of those."
                )


def notices(value: str, comparison: Comparison, survey: Survey) -> Iterator[str]:
    if blanks := survey.left_out["blank"]:
        yield (
            f"it is blank for {_items(blanks)}, which {value!r} does not select. List '' too if "
            "it should."
        )
    if texts := survey.left_out["text"]:
        yield (
            f"it holds text, such as {survey.examples['text']!r}, for {_items(texts)}, which "
            f"{value!r} does not select. List the text too if it should."
        )
    low = comparison.low
    if survey.credits and low and not comparison.high and low.at > 0:
        yield (
            f"it is as large but negative for {_items(survey.credits)}, which {value!r} does not "
            f"select. List '<{'=' * low.included} -{low.text}' too if it should."
        )
    if survey.has_zones and not comparison.has_zone:
        yield (
            f"{value!r} names no zone, so each cell's date and time are taken as written, in its "
            "own zone. For one instant everywhere, write it like 2026-07-31T00:00+02:00."
        )
    for text, at, _ in comparison.ends:
        # A decimal seldom ends in a zero, and round thousands do.
        if re.fullmatch(r"[^\d.]*[1-9]\d{0,2}\.\d\d0\D*", text) and "%" not in text:
            yield f"{text!r} is read as {at:g}. If its point marks thousands, write a comma."
    for text, at, _ in comparison.ends if survey.met == survey.compared else ():
        if re.fullmatch(r"\D*\d{1,3},\d{3}\D*", text):
            yield f"{text!r} is read as {at}, and every number meets {value!r}."


def currency_notices(
    comparison: Comparison, columns: Columns, column: str, chosen: list[str]
) -> Iterator[str]:
    """Nothing is converted. `chosen` are the columns that the same condition selects by."""
    name = column_named(columns.population, columns.names, column)
    marked = columns.origin.currencies.get(name, []) if columns.origin else []
    found = marked or currencies_in_heading(name)[:1]
    symbols = [symbol for end in comparison.ends if (symbol := currency_in(end.text))]
    naming = currency_column(columns, name) if symbols and not found else None
    if naming and column_key(naming) not in map(column_key, chosen):
        found = currencies_among(set(columns.cells(naming)))
    for symbol in known_currencies(currencies_among(symbols)):
        if others := [it for it in known_currencies(found) if not same_currency(symbol, it)]:
            raise InputError(
                f"it has amounts in {listing(others, 8)}, and nothing is converted to {symbol}. "
                "Leave the sign out to compare the bare numbers."
            )
    if len(marked) > 1:
        yield f"it mixes the currencies {listing(marked, 8)}, which are compared as bare numbers."


def _items(number: int) -> str:
    return f"{number:,} item{'s' * (number > 1)}"
