"""Saying in what way an export's data has the wrong shape."""

from collections.abc import Iterable, Mapping
from typing import Any

from audit_flows.errors import AuditError, VerificationError
from audit_flows.tables.table import listing

MALFORMED = (
    *(AuditError, ArithmeticError, AttributeError, LookupError),
    *(RecursionError, TypeError, ValueError),
)
"""What data of the wrong shape can raise."""
_TYPE_NAMES = {str: "text", int: "a whole number", dict: "an object", list: "a list"}


def cause_of(error: Exception) -> str:
    if isinstance(error, AuditError):
        return str(error).rstrip(".")
    if isinstance(error, KeyError):
        return f"it is malformed: {error} is absent or unknown"
    return f"it is malformed: a field has the wrong type or size ({str(error)[:200]})"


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
