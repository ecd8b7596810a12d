"""What an audit freezes about the audits that it builds on, and those that they build on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

from audit_flows.orders.places import Places

MOST_EXCEPTIONS = 100
OrderLost = Literal["seed", "chances", "key items"]
"""It shares a seed, or drew with other chances, or sampled items that are now key."""
_NOWHERE = Places(())


@dataclass(frozen=True)
class EarlierAudit:
    """Its places, prefix and value names are relative to its parent: the audit that names it."""

    name: str
    population: str
    fingerprint: str
    head: str
    """Its ledger's head when its parent started."""
    seed: str
    places: Places
    values: Mapping[str, str] = field(hash=False)
    """Its own name for each of its parent's values that it has too."""
    prefix: str = ""
    """What stands before its items' ids in its parent's population."""
    unit: int = 0
    """The greatest common divisor of the weights that it drew by, or 0 for equal chances."""
    had_values: bool = False
    """Whether it, or an audit behind or beside it, had any value when its parent started."""
    frozen: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    """By its own name for each value: the digests of its checks that did not come later."""
    reach: int = 0
    """If not 0: what it had drawn lies within this many items of each of its parent's checks."""
    order_lost: OrderLost | None = None
    """Why its order is not kept, although its values are."""
    key_items: Places = _NOWHERE
    """Its key items that stay so. They are listed only for the audits that the plan names."""
    layout: Mapping[str, Any] | None = field(default=None, hash=False)
    """What gives its fingerprint, with its rows. None if its parent's population is the same."""
    outcome: str = "open"
    """Its outcome at that head, or "refuted" if any of its checks was."""
    exceptions: tuple[str, ...] = ()
    """Its own ids of the last exceptions that it knew of. They cover those that it builds on."""
    parent: int | None = None
    """The parent's index in the list. None is the audit itself."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        places = {name: Places.from_data(data[name]) for name in ("places", "key_items")}
        fields: dict[str, Any] = data | places | {"exceptions": tuple(data["exceptions"])}
        return cls(**fields)

    def data(self) -> dict[str, Any]:
        places = {"places": self.places.data(), "key_items": self.key_items.data()}
        copies = {"values": dict(self.values), "exceptions": list(self.exceptions)}
        frozen = {name: list(digests) for name, digests in self.frozen.items()}
        return vars(self) | places | copies | {"frozen": frozen}

    def allows(self, value: str, digest: str) -> bool:
        """Whether its parent's check of this value was made before anything could be seen here."""
        froze = value in self.values and digest in self.frozen.get(self.values[value], ())
        return froze or not self.had_values


@dataclass(frozen=True)
class EarlierAudits:
    """A tree, listed with each audit just before those that it builds on.

    It is a flat list because a recurring audit's periods make a chain too long for recursion.
    """

    audits: tuple[EarlierAudit, ...] = ()

    @classmethod
    def from_data(cls, data: Sequence[dict[str, Any]]) -> Self:
        return cls(tuple(map(EarlierAudit.from_data, data)))

    def data(self) -> list[dict[str, Any]]:
        return [audit.data() for audit in self.audits]

    def __iter__(self) -> Iterator[EarlierAudit]:
        return iter(self.audits)

    def __len__(self) -> int:
        return len(self.audits)

    @property
    def direct(self) -> list[EarlierAudit]:
        return [audit for audit in self if audit.parent is None]

    @cached_property
    def exceptions(self) -> frozenset[str]:
        """By their ids here."""
        return frozenset(audit.prefix + it for audit in self.direct for it in audit.exceptions)

    def with_branch(self, audit: EarlierAudit, its_own: "EarlierAudits") -> "EarlierAudits":
        index = len(self)
        below = (
            replace(
                it,
                key_items=_NOWHERE,
                exceptions=(),
                parent=index if it.parent is None else index + 1 + it.parent,
            )
            for it in its_own
        )
        return EarlierAudits((*self, audit, *below))

    @cached_property
    def from_here(self) -> list[EarlierAudit]:
        """Each audit as if this one were its parent, although `parent` is left as it is."""
        found: list[EarlierAudit] = []
        for audit in self:
            parent = None if audit.parent is None else found[audit.parent]
            found.append(audit if parent is None else _seen_past(parent, audit))
        return found

    def order_sources(self) -> list[str]:
        """What seeds each random order that is kept. They are independent if no two are alike."""
        parents = {audit.parent for audit in self}
        return [
            merging_seed(audit.seed, audit.name) if index in parents else audit.seed
            for index, audit in enumerate(self.from_here)
            if not audit.order_lost
        ]


def merging_seed(seed: str, name: str) -> str:
    """With the name in it, an audit may have the same seed as one that it builds on."""
    return f"{seed},{name}"


def _seen_past(parent: EarlierAudit, audit: EarlierAudit) -> EarlierAudit:
    values = {ours: audit.values[it] for ours, it in parent.values.items() if it in audit.values}
    return replace(
        audit,
        places=audit.places.within(parent.places),
        prefix=parent.prefix + audit.prefix,
        values=values,
        order_lost=parent.order_lost or audit.order_lost,
    )
