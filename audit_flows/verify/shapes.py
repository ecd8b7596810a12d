"""Saying in what way an export's data has the wrong shape."""

from collections.abc import Iterable, Mapping
from typing import Any

from audit_flows.errors import AuditError, VerificationError, require
from audit_flows.tables.table import listing

MALFORMED = (
    *(AuditError, ArithmeticError, AttributeError, LookupError),
    *(RecursionError, TypeError, ValueError),
)
"""What data of the wrong shape can raise."""
_TYPE_NAMES: dict[type, str] = {
    str: "text",
    int: "a whole number",
    float: "a number with a decimal point",
    bool: "true or false",
    dict: "an object",
    list: "a list",
}


def brief(text: str, most: int = 200) -> str:
    """An export's text may be of any length, and must not start a line that looks like ours."""
    short = text if len(text) <= most else f"{text[: most // 2]}...{text[-most // 2 :]}"
    return " ".join(short.splitlines())


def cause_of(error: Exception) -> str:
    if isinstance(error, AuditError):
        return brief(str(error).rstrip("."), 600)
    if isinstance(error, KeyError):
        return f"it is malformed: {brief(str(error))} is absent or unknown"
    if type(error) is ValueError:
        return f"it is malformed: {brief(str(error).rstrip('.'))}"
    return f"it is malformed: a field has the wrong type or size ({brief(str(error))})"


def require_keys(what: str, data: Mapping[str, Any], keys: Iterable[str]) -> None:
    if data.keys() == (wanted := set(keys)):
        return
    if absent := sorted(wanted - data.keys()):
        raise VerificationError(f"{what} is malformed: it lacks {listing(absent)}")
    extra = listing(sorted(data.keys() - wanted))
    raise VerificationError(f"{what} is malformed: it should not have {extra}")


def require_types(what: str, data: Mapping[str, Any], types: Mapping[str, type]) -> None:
    """Each of these keys that the data has must hold that type."""
    for key, value in data.items():
        if key in types and type(value) is not types[key]:
            raise VerificationError(
                f"{what} is malformed: {key!r} is not {_TYPE_NAMES[types[key]]}"
            )


def require_fields(what: str, data: Any, types: Mapping[str, type]) -> None:
    if not isinstance(data, dict):
        raise VerificationError(f"{what} is malformed: it is not an object")
    require_keys(what, data, types)
    require_types(what, data, types)


def require_shape(data: Any, shape: Any, place: str = "") -> None:
    """A shape is a type, a list of one shape, or the shapes of those keys that are present."""
    wanted = shape if isinstance(shape, type) else type(shape)
    require(type(data) is wanted, f"it is malformed: {place!r} is not {_TYPE_NAMES[wanted]}")
    if isinstance(shape, list):
        for index, each in enumerate(data):
            require_shape(each, shape[0], f"{place}[{index}]")
    elif isinstance(shape, dict):
        for key in filter(data.__contains__, shape):
            require_shape(data[key], shape[key], f"{place}.{key}" if place else key)
