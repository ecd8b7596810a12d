"""The store's other audits of one population. Whoever tries often enough gets any verdict."""

from collections.abc import Sequence
from typing import NamedTuple

from audit_flows.audit.findings.result import result_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import StoreError
from audit_flows.figures.formatting import count
from audit_flows.kinds.table import words_of
from audit_flows.labels import label_key
from audit_flows.store.ledgers import audits_of
from audit_flows.tables.table import listing


class OtherAudit(NamedTuple):
    name: str
    same_claim: bool
    """Whether it has a claim on the same figure or contest, whatever the threshold."""
    audit: StoredAudit | None
    """None if a later release started it."""

    def row(self) -> tuple[str, ...]:
        if self.audit is None:
            return self.name, "", "needs a later release", "", ""
        with self.audit.reading() as transaction:
            started, row = transaction.ledger.first().at, words_of(result_of(transaction.state))
        claim, outcome, _, items = row.overview().values()
        version = f", version {it}" if (it := self.audit.plan.version) else ""
        return self.name, claim + version, outcome, items, started


def other_audits(audit: StoredAudit) -> list[OtherAudit]:
    """Those with the same claim come first."""
    asked, others = _asked(audit.frozen), []
    for name in audits_of(audit.store, audit.frozen.fingerprint):
        if name != audit.plan.name:
            try:
                other = StoredAudit(audit.store, name)
                others.append(OtherAudit(name, not asked.isdisjoint(_asked(other.frozen)), other))
            except StoreError:
                others.append(OtherAudit(name, False, None))
    return sorted(others, key=lambda it: not it.same_claim)


def repeat_notice(others: Sequence[OtherAudit]) -> str | None:
    if not (names := [it.name for it in others if it.same_claim]):
        return None
    audits = f"{count(len(names))} other audit{'s' * (len(names) > 1)}"
    return (
        f"The store has {audits} of this population and claim: {listing(names, 5)}. The risk is "
        "for one audit, so trying again until one confirms voids it."
    )


def _asked(frozen: FrozenPlan) -> set[object]:
    asked: set[object] = set()
    for kind in frozen.kinds:
        if kind.claim and kind.claim.labels:
            asked |= {("label", label_key(label)) for label in kind.claim.labels}
        elif kind.claim:
            asked |= {(it.statistic.word, it.level) for it in kind.claim.terms} or {"winner"}
        elif kind.targeted and not (kind.width or kind.sample_size):
            asked.add(("name", label_key(kind.name)))
    return asked
