"""A correction as a person types it."""

from typing import Any

from audit_flows.claims import typed_pairs
from audit_flows.errors import InputError
from audit_flows.tables.table import listing
from audit_flows.values.rules import ValueRules
from audit_flows.worksheets.reading import typed_value


def typed_correction(rules: ValueRules, text: str, name: str | None, where: str) -> Any:
    """Parse a correction to the value `name`. `where` tells the user where to give that name."""
    needed = [it for it in rules.types if it not in rules.optional]
    if name is None and len(needed) > 1:
        raise InputError(f"Say which value changes: give {where} one of {listing([*rules.types])}.")
    which = needed[0] if name is None else rules.name_for(name)
    kind = rules.types[which]
    if kind.quantities and "=" in text:
        right = {label: typed_value(kind, number) for label, number in typed_pairs(text)}
    elif "," in text and not kind.categories:
        raise InputError(
            f"The value is {text!r}; write numbers with a decimal point and no commas."
        )
    else:
        right = typed_value(kind, text)
    return {which: right} if rules.named else right
