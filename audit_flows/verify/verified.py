"""What a reader is told of an export that verifies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.ledger import Entry
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.populations.origin import Origin
from audit_flows.results.result import AuditResult
from audit_flows.verify.earlier import unseen_caution
from audit_flows.verify.entered_counts import count_cautions
from audit_flows.verify.entries import EntryChecker
from audit_flows.verify.given_files import GivenFiles
from audit_flows.verify.population import PopulationChecker
from audit_flows.verify.unlisted_cards import absent_caution, unlisted_caution


class Correction(NamedTuple):
    entry: int
    at: str
    item: str
    old: str
    new: str
    who: str
    reason: str
    outcomes: list[str] | None
    """The outcome before and after, if they differ."""


@dataclass(frozen=True)
class Verified:
    result: AuditResult
    checked: list[str]
    needs: dict[str, str]
    """What was not checked, each with the option that would check it."""
    cautions: list[str]
    seed: str | None
    seed_words: str
    corrections: list[Correction]
    origin: Origin | None
    read_with: dict[str, Any] | None
    """The options that the population's file was read with, or None if it was not given."""
    notices: Sequence[str]
    earlier: EarlierAudits
    """The audits that it builds on, as the export states them."""

    @property
    def unchecked(self) -> list[str]:
        return list(self.needs)


def cautions_of(
    checker: EntryChecker, population: PopulationChecker | None, files: GivenFiles | None
) -> list[str]:
    if population and files:
        found = [population.caution, unlisted_caution(population.snapshot, files, checker.draws)]
    else:
        absent = {entry.draw for entry in checker.noted if entry.kind == "value"}
        found = [absent_caution([draw for draw in checker.draws if draw.draw in absent])]
    if (pool := checker.state.frozen.pool) and not pool.whole:
        found.append(
            "A database picked the pool, so the fingerprint covers its rows and the table's size, "
            "but not the cells of the other rows. If those have changed, the verdict is about the "
            "table as it was."
        )
    return list(
        filter(None, [*found, unseen_caution(checker.state), *count_cautions(checker.state)])
    )


def correction_of(entry: Entry, frozen: FrozenPlan) -> Correction:
    data = entry.data
    old, new = (frozen.values.words(data[key]) for key in ("old", "value"))
    why = data["who"], data["reason"], data.get("outcomes")
    return Correction(entry.seq, entry.at, str(entry.item), old, new, *why)


def seed_words(checker: EntryChecker, *, given: bool) -> str:
    if checker.state.frozen.awaits_seed:
        return "not set yet"
    later = next((entry for entry in checker.noted if entry.kind == "seed"), None)
    when = f"after the plan, by {later.data['who']!r} at {later.at}" if later else "with the plan"
    advice = "" if given else "; if one was rolled in public, give it as --seed"
    return f"{checker.state.frozen.seed!r}, set {when}{advice}"
