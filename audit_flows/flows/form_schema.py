"""Making a model's JSON schema into a good form in Prefect's UI."""

from collections.abc import Sequence
from typing import Any


def tidy_form(schema: dict[str, Any], *, first: Sequence[str] = ()) -> None:
    """Fix the fields' order, and let optional ones stay empty: Prefect gives None its own tab."""
    fields = schema["properties"]
    for position, name in enumerate(dict.fromkeys([*first, *fields])):
        field = fields[name]
        field["position"] = position
        if kinds := [kind for kind in field.pop("anyOf", []) if kind != {"type": "null"}]:
            field.update(kinds[0] if len(kinds) == 1 else {"anyOf": kinds})
        if field.get("default", ...) is None:
            del field["default"]
