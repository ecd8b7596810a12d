"""What the ledger says of an audit as a workpaper: its title lines, and who has signed it off."""

from dataclasses import dataclass, field
from typing import NamedTuple

from audit_flows.labels import label_key
from audit_flows.ledger import Entry


class Signature(NamedTuple):
    who: str
    at: str
    head: str
    """The ledger's head that the reviewer signed."""
    current: bool
    """Whether nothing but other sign-offs has been recorded since."""


@dataclass
class Review:
    """Part of the audit's state, and saved with it as JSON."""

    title: list[list[str]] = field(default_factory=list)
    """Each line's label and text, in order."""
    signed: dict[str, list[str]] = field(default_factory=dict)
    """By reviewer, the time and the head of their latest sign-off."""
    unchanged_heads: list[str] = field(default_factory=list)
    """The head after the last entry that was no sign-off, and each head since."""
    recorded_values: dict[str, bool] = field(default_factory=dict)
    """By reviewer, whether they had given any of the values that they signed for."""

    def note(self, entry: Entry) -> None:
        if entry.kind == "sign_off":
            self.signed[entry.data["who"]] = [entry.at, entry.data["head"]]
            self.recorded_values[entry.data["who"]] = "recorded_values" in entry.data
            self.unchanged_heads.append(entry.hash)
        else:
            self.unchanged_heads = [entry.hash]
        if entry.kind == "title":
            self.title = entry.data["lines"]

    @property
    def signatures(self) -> list[Signature]:
        each = self.signed.items()
        return [Signature(who, at, head, head in self.unchanged_heads) for who, (at, head) in each]


def person_behind(entry: Entry) -> str | None:
    """The `label_key` of the person, if any, who gave a value in this entry."""
    if entry.kind not in ("value", "reading", "correction", "uphold", "hand_count"):
        return None
    by = entry.data.get("by", entry.data)
    return label_key(by["who"]) if "who" in by else None
