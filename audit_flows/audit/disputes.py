"""Values that two runs or people gave differently. The first counts, in doubt, until settled."""

from collections.abc import Mapping
from typing import Any

from audit_flows.figures.formatting import count
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import Entry, by_name
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import Recorded

Disputes = dict[str, dict[str, list[Recorded]]]
"""By item, and by the value's name: the value that counts, and the latest other answer."""

_MOST_NAMED = 3


def as_entered(rules: ValueRules, values: Mapping[str, Recorded]) -> Any:
    """Values by name, as an entry holds them."""
    return dict(values) if rules.named else values[SOLE_VALUE]


def note_dispute(disputes: Disputes, entry: Entry) -> None:
    """Take in a `dispute`, or the `correction` or `uphold` that settles one."""
    item, values = entry.item or entry.data["item"], by_name(entry.data["value"])
    if entry.kind == "dispute":
        counted = by_name(entry.data["counted"])
        disputes.setdefault(item, {}).update({k: [counted[k], it] for k, it in values.items()})
    elif left := {k: pair for k, pair in disputes.get(item, {}).items() if k not in values}:
        disputes[item] = left
    else:
        disputes.pop(item, None)


def dispute_doubts(rules: ValueRules, disputes: Disputes, audits: Mapping[str, str]) -> list[str]:
    """`audits` has any other audit that gave an item's other answer."""

    def words(item: str) -> str:
        name, pair = next(iter(sorted(disputes[item].items())))
        counted, other = map(rules.types[name].words, pair)
        which = f"{name}: " if rules.named else ""
        gave = f"the audit {audits[item]!r} now has" if item in audits else "another gave"
        return f"item {item!r} ({which}{counted} counts, but {gave} {other})"

    if not (items := list(disputes)):
        return []
    more = f", and {count(len(items) - _MOST_NAMED)} more" if items[_MOST_NAMED:] else ""
    return [
        f"Two answers differ on {', '.join(map(words, items[:_MOST_NAMED]))}{more}. Look again, "
        "and give the right value as a correction, even if it is the one that counts."
    ]
