"""Refusing an id that an audit has not drawn."""

from audit_flows.errors import InputError
from audit_flows.populations.combined.parts import parts_of
from audit_flows.populations.origin import Origin
from audit_flows.store.ledgers import Ledger
from audit_flows.tables.table import listing


def undrawn_error(item: str, ledger: Ledger, origin: Origin | None) -> InputError:
    """In combined populations, it may be a drawn item's id in its own part."""
    refusal = f"Item {item!r} has not been drawn in this audit"
    if not (prefixes := [part.prefix for part in parts_of(origin)]):
        return InputError(f"{refusal}; check the id against the pending items.")
    whole_ids = [prefix + item for prefix in prefixes]
    drawn = {entry.item for entry in ledger.about(whole_ids)}
    meant = [it for it in whole_ids if it in drawn]
    if meant:
        remedy = f"Did you mean {'one of ' * (len(meant) > 1)}{listing(meant)}?"
    else:
        remedy = "Check the id against the pending items."
    return InputError(
        f"{refusal}, whose ids start with their population's name, as in {prefixes[0]!r}. {remedy}"
    )
