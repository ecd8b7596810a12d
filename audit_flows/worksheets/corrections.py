"""A correction as a person types it."""

import warnings
from typing import Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.claims import typed_pairs
from audit_flows.errors import AuditWarning, InputError
from audit_flows.tables.table import listing
from audit_flows.values.rules import ValueRules
from audit_flows.worksheets.typed_values import typed_value
from audit_flows.worksheets.units import Units


def typed_correction(rules: ValueRules, text: str, name: str | None, where: str) -> Any:
    """Parse a correction to the value `name`. `where` tells the user where to give that name."""
    needed = [it for it in rules.types if it not in rules.optional]
    if name is None and len(needed) > 1:
        raise InputError(f"Say which value changes: give {where} one of {listing([*rules.types])}.")
    which = needed[0] if name is None else rules.name_for(name)
    kind = rules.types[which]
    if kind.quantities and "=" in text:
        pairs = typed_pairs(text)
        right = {label: typed_value(kind, number) for label, number in pairs}
        if len(right) < len(pairs):
            raise InputError(f"The value {text!r} names a quantity twice; give each once.")
    elif "," in text and not kind.categories:
        raise InputError(
            f"The value is {text!r}; write numbers with a decimal point and no commas."
        )
    else:
        right = typed_value(kind, text)
    return {which: right} if rules.named else right


def checked_correction(
    audit: StoredAudit, item: str, text: str, name: str | None, where: str
) -> Any:
    """As `typed_correction`, with any % or currency held against the audit's own unit."""
    rules = audit.frozen.values
    right = typed_correction(rules, text, name, where)
    [(which, typed)] = right.items() if rules.named else [(*rules.types, right)]
    with audit.reading() as transaction:
        [draw] = transaction.draws_of([item.strip()]).values()
    units = Units(audit, lambda doubt: warnings.warn(doubt, AuditWarning, stacklevel=2))
    try:
        value = units.without(which, typed, draw)
    except InputError as error:
        raise InputError(f"Item {draw.item!r}: {error}") from None
    return {which: value} if rules.named else value
