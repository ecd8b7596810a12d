"""Reading --where and --key-items: region=North,East or 'amount >= 50,000'."""

import re
import warnings

from audit_flows.checks.where.comparisons import comparison_in
from audit_flows.errors import AuditWarning, InputError

_COMPARED = re.compile(r"(?P<column>[^<>≤≥=]+)(?P<value>[<>≤≥].*)", re.DOTALL)
_BETWEEN = re.compile(r"([^<>=]+)(<=?)([^<>=]+)(<=?[^<>=]+)")
_NOT_IN_THOUSANDS = re.compile(r"(?<!\d),|,(?!\d{3}(?!\d))")


def parse_conditions(conditions: list[str], option: str) -> dict[str, list[str]]:
    """As with other lists: given once, a column's values are split at commas."""
    given: dict[str, list[list[str]]] = {}
    whole: dict[str, list[str]] = {}
    for condition in conditions:
        column, value, listed = _parts(condition, option)
        whole.setdefault(column.strip(), []).append(value)
        given.setdefault(column.strip(), []).append(_split(value) if listed else [value])
    return {column: it[0] if len(it) == 1 else whole[column] for column, it in given.items()}


def _parts(condition: str, option: str) -> tuple[str, str, bool]:
    """The column, its value, and whether that may be a list."""
    column, equals, value = condition.partition("=")
    if found := _BETWEEN.fullmatch(condition):
        both = f"{found[2].replace('<', '>')} {found[1].strip()} and {found[4]}"
        if comparison_in(both):
            return found[3], both, False
    # A column's own name may hold a sign, as in age>65=yes.
    if (found := _COMPARED.fullmatch(condition)) and (not equals or column.endswith(("<", ">"))):
        return found["column"], found["value"], False
    if not equals or column.endswith("!"):
        raise InputError(
            f"{option} is {condition!r}; write it like region=North or region=N,S. Put a "
            "comparison in quotes, so that the shell leaves it alone: 'amount>=50,000'."
        )
    if re.match(r"[<>][^=]", value) and comparison_in(value):
        warnings.warn(
            f"{option} reads {condition!r} as {value!r}, with no 'or equal'. For that, write "
            f"'{column}{value[0]}={value[1:]}'.",
            AuditWarning,
            stacklevel=2,
        )
    return column, value, True


def _split(value: str) -> list[str]:
    """A comparison keeps the commas of its thousands and its dates."""
    parts = _NOT_IN_THOUSANDS.split(value)
    if all(map(comparison_in, parts)):
        return parts
    if comparison_in(value):
        return [value]
    return [it for part in parts for it in ([part] if comparison_in(part) else part.split(","))]
