"""The table of a population's parts, for an audit that builds on earlier ones."""

from collections.abc import Callable, Sequence

from audit_flows.figures.formatting import count, money, percent, rounded
from audit_flows.figures.result_fields import Part
from audit_flows.tables.table import listing

_MOST_MEANS = 6


def part_name(part: Part) -> str:
    return part.audit or "new rows"


def parts_table(parts: Sequence[Part]) -> list[tuple[str, ...]]:
    """A heading, and a row for each part. A column that says nothing of any is left out."""
    named = len({it.check for it in parts}) > 1
    in_money = any(it.overstated_by is not None for it in parts)
    any_missing = any(it.missing for it in parts)
    cells: dict[str, Callable[[Part], str]] = {
        "Check": lambda it: it.check * named,
        "Part": part_name,
        "Items (share)": lambda it: _with_share(it.size, it.share),
        f"Share of {'money' if in_money else 'weight'}": lambda it: _blank_or(
            percent, it.weight_share
        ),
        "Drawn": lambda it: count(it.drawn),
        "Reused": lambda it: count(it.reused),
        "Missing": lambda it: count(it.missing) * any_missing,
        "Errors (share)": lambda it: _with_share(it.errors, it.error_share),
        "In key items": lambda it: _with_share(it.key_errors, None),
        "Overstated by": lambda it: _blank_or(money, it.overstated_by),
        "Understated by": lambda it: _blank_or(money, it.understated_by),
        "Sample's mean": _means,
    }
    columns = [(heading, *map(cell, parts)) for heading, cell in cells.items()]
    return list(zip(*(it for it in columns if any(it[1:])), strict=True))


def parts_caption(parts: Sequence[Part]) -> str:
    caption = "A part is an earlier audit's items, or the new rows."
    if titles := list(dict.fromkeys(it.errors_are for it in parts if it.errors_are)):
        return f"{caption} Errors are the {listing(titles, 5)} in this sample, not a projection."
    return f"{caption} No value is taken for an error."


def _with_share(number: int | None, share: float | None) -> str:
    if number is None:
        return ""
    return count(number) if share is None else f"{count(number)} ({percent(share)})"


def _blank_or(words: Callable[[float], str], number: float | None) -> str:
    return "" if number is None else words(number)


def _means(part: Part) -> str:
    means = {label: rounded(it, abs(it)) for label, it in part.means.items()}
    if len(means) == 1:
        return next(iter(means.values()))
    each = [f"{label} {it}" for label, it in means.items()]
    return ", ".join(each[:_MOST_MEANS]) + ", and so on" * bool(each[_MOST_MEANS:])
