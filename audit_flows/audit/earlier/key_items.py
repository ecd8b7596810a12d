"""Key items in an audit that builds on others."""

from collections.abc import Sequence
from dataclasses import replace

from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.orders.places import Places


def key_places(numbers: Sequence[int], places: Places) -> Places:
    """Where an earlier audit's key items are now. `places` has all its items."""
    return Places.of((number, 1) for number in sorted(map(places.at, numbers)))


def without_key_items(earlier: EarlierAudits) -> EarlierAudits:
    return EarlierAudits(tuple(replace(it, key_items=Places(())) for it in earlier))


def samples_any(audit: EarlierAudit, key_items: Sequence[int]) -> bool:
    """Whether it left to chance any item that is key now. Its order must then not be kept: if its
    exceptions were made key, the rest of its sample would be cleaner than the other items.
    """
    return any(it in audit.places and it not in audit.key_items for it in key_items)
