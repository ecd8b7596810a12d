"""A correction as a person types it."""

import warnings
from typing import Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.claim_grammar import typed_pairs
from audit_flows.errors import AuditWarning, InputError
from audit_flows.tables.table import listing
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import NOT_APPLICABLE
from audit_flows.values.wording import as_people_write, is_unclear, says_not_applicable
from audit_flows.worksheets.typed_values import typed_value
from audit_flows.worksheets.units import Units


def typed_correction(audit: StoredAudit, item: str, text: str, name: str | None, where: str) -> Any:
    """Parse a correction to the value `name`. `where` tells the user where to give that name."""
    rules = audit.frozen.values
    needed = [it for it in rules.types if it not in rules.optional]
    if name is None and len(needed) > 1:
        raise InputError(f"Say which value changes: give {where} one of {listing([*rules.types])}.")
    which = needed[0] if name is None else rules.name_for(name)
    typed = _parsed(rules.types[which], text)
    with audit.reading() as transaction:
        [draw] = transaction.draws_of([item.strip()]).values()
    units = Units(audit, lambda doubt: warnings.warn(doubt, AuditWarning, stacklevel=2))
    try:
        value = units.without(which, typed, draw)
        if value is NOT_APPLICABLE or says_not_applicable(value) or is_unclear(value):
            rules.recorded(which, value)  # so that a refusal names the words to type
    except InputError as error:
        raise InputError(f"Item {draw.item!r}: {as_people_write(str(error))}") from None
    return {which: value} if rules.named else value


def _parsed(kind: ValueType, text: str) -> Any:
    if kind.quantities and "=" in text:
        pairs = typed_pairs(text)
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"The value {text!r} names a quantity twice; give each once.")
        return {label: typed_value(kind, number.strip()) for label, number in pairs}
    if "," in text and not kind.categories:
        raise InputError(
            f"The value is {text!r}; write numbers with a decimal point and no commas."
        )
    return typed_value(kind, text)
