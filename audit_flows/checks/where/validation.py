"""Holding a `where`, or a field like it, against the population's columns."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from audit_flows.checks.field_types import Where, cell_text
from audit_flows.checks.where import compared_column
from audit_flows.checks.where.choice import Choice, choice_of, group_key
from audit_flows.checks.where.comparisons import comparison_in, read_comparison
from audit_flows.checks.where.dates import needs_order, period_in
from audit_flows.checks.where.survey import Survey, times_on_days
from audit_flows.errors import AuditWarning, InputError
from audit_flows.populations.columns import Columns
from audit_flows.tables.numbers import looks_numeric
from audit_flows.tables.table import listing

_FIRST_CELLS = 100
_FORMS = "Write it like '>= 50,000', '< 2026-07-01', '10 to 20' or '>= 10 and < 20'."


def validate_where(
    where: Where,
    columns: Columns,
    whose: str,
    *,
    refuse_unmatched: bool = False,
    labels_only: bool = False,
    cells_of: Callable[[str], Iterable[Any]] | None = None,
) -> None:
    """Refuse a value that is unreadable or has two readings, and warn of likely slips.

    `whose` begins each message, as in "The plan" or "key_items". A value that selects nothing gets
    a warning, unless `refuse_unmatched`. `cells_of` is a faster source of a column's labels.
    """
    for column, values in (where or {}).items():
        choice = choice_of(values, labels_only)
        notices: list[str] = []
        if choice.comparisons:
            known = _labels_among(columns.cells(column), choice)
            with _naming(whose, column):
                unknown, notices = _compared(choice, known, columns, column, list(where or ()))
        else:
            known = {group_key(it): cell_text(it) for it in (cells_of or columns.cells)(column)}
            unknown = [it for it in values if not _is_label(it, choice, known)]
        if not labels_only:
            with _naming(whose, column):
                _refuse_unreadable(unknown, choice, known)
            if day := times_on_days(values, known.values()):
                notices.append(f"{day!r} selects only midnight. For the whole day, give '= {day}'.")
        if unknown:
            held = _held(choice, known, columns, column)
            problem = (
                f"no item has {listing(unknown)} in the column {column!r}, which holds {held}."
            ) + ("" if labels_only else _month_hint(unknown, known))
            if refuse_unmatched:
                raise InputError(f"{whose} covers no items: {problem}")
            _warn(f"{whose} may have a slip: {problem}")
        for notice in dict.fromkeys(notices):
            _warn(f"{whose} compares the column {column!r}: {notice}")
        summed = columns.origin and "sum_lines" in columns.origin.options
        if summed and "" in known and "" not in values:
            _warn(
                f"{whose} leaves out the items whose {column!r} is blank, as it is where an "
                "item's lines differed in it. To audit those lines, register them unsummed."
            )


def _compared(
    choice: Choice, known: dict[str, str], columns: Columns, column: str, chosen: list[str]
) -> tuple[list[str], list[str]]:
    """The values that select nothing, and the notices."""
    found = {it for it in choice.values if _is_label(it, choice, known)}
    notices: list[str] = []
    compared = {it: read for it, read in choice.comparisons.items() if it not in found}
    for value, comparison in choice.comparisons.items():
        survey = Survey(choice, comparison, columns.cells(column))
        if value not in compared:
            if survey.met:
                raise InputError(
                    f"{value!r} is a label in it, but other cells meet it as a comparison. For the "
                    f"label alone, give '= {known[group_key(value)]}'. For both, list that and the "
                    "comparison spaced in another way."
                )
        elif survey.compared or not found:  # else it is a label that no item has, among others
            compared_column.refuse_two_halves(compared)
            if survey.compared or comparison.of_dates:
                compared_column.refuse_doubtful_cells(value, survey, choice)
            if not survey.compared:
                raise InputError(
                    f"it has no {'dates' if comparison.of_dates else 'numbers'} to compare with "
                    f"{value!r}, nor such a label. It holds {listing(list(known.values())[:12])}."
                )
            compared_column.refuse_doubtful_ends(comparison, survey)
            notices += compared_column.notices(value, comparison, survey)
            notices += compared_column.currency_notices(comparison, columns, column, chosen)
            found |= {value} if survey.met else set()
    return [it for it in choice.values if it not in found], notices


def _is_label(value: str, choice: Choice, known: dict[str, str]) -> bool:
    return group_key(value) in known or group_key(choice.named.get(value, value)) in known


def _labels_among(cells: Iterator[Any], choice: Choice) -> dict[str, str]:
    """The first few cells, and any that are blank or named: there may be millions of others."""
    known = {group_key(it): cell_text(it) for it in islice(cells, _FIRST_CELLS)}
    plain = len(choice.values) > len(choice.comparisons)
    for cell in cells:
        if (plain or type(cell) not in (int, float)) and (
            not (key := group_key(cell)) or key in choice.keys
        ):
            known[key] = cell_text(cell)
    return known


def _refuse_unreadable(unknown: list[str], choice: Choice, known: dict[str, str]) -> None:
    """On numbers or dates, a value that no item has was probably meant as a comparison."""
    for value, label in choice.named.items():
        if group_key(value) in known and group_key(label) in known:
            raise InputError(f"it has both {value!r} and {label!r}. Give {label!r} or '= {value}'.")
    if not unknown or not any(map(_is_number_or_date, islice(known.values(), _FIRST_CELLS))):
        return
    for value in unknown:
        try:
            read = read_comparison(value)
        except InputError as why:
            raise InputError(f"cannot read {value!r}: {why}. {_FORMS}") from None
        if read is None and re.match(r"[<>≤≥≠]|!=", value):
            raise InputError(f"cannot read {value!r}. {_FORMS} For any of several, give a list.")
        ranged = comparison_in(spelled := value.replace("-", " to ", 1))
        if read is None and ranged and "-" in value:
            raise InputError(f"no item has the label {value!r}. For a range, write {spelled!r}.")


def _is_number_or_date(text: str) -> bool:
    return looks_numeric(text) or needs_order(text) or bool(period_in(text, None))


def _month_hint(unknown: list[str], known: dict[str, str]) -> str:
    def unit(text: str) -> str | None:
        return period.unit if not needs_order(text) and (period := period_in(text, None)) else None

    month = next((it for it in unknown if unit(it) == "month"), None)
    if month and {"day", "instant"} & set(map(unit, islice(known.values(), _FIRST_CELLS))):
        return f" For the whole month, give '= {month}'."
    return ""


def _held(choice: Choice, known: dict[str, str], columns: Columns, column: str) -> str:
    if not choice.comparisons:
        return listing(list(known.values()), 12)
    place_of = next(iter(choice.comparisons.values())).place_of

    def end(pick: Callable[..., Any]) -> Any:
        cells = (it for it in columns.cells(column) if place_of(it) is not None)
        return pick(cells, key=place_of, default=None)

    least = end(min)
    return listing(list(known.values())[:12]) if least is None else f"{least} to {end(max)}"


@contextmanager
def _naming(whose: str, column: str) -> Iterator[None]:
    try:
        yield
    except InputError as why:
        raise InputError(f"{whose} compares the column {column!r}: {why}") from None


def _warn(message: str) -> None:
    warnings.warn(message, AuditWarning, stacklevel=3)
