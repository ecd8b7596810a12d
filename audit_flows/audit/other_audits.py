"""The store's other audits of one population. Whoever tries often enough gets any verdict."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from audit_flows.audit.findings.result import result_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.transaction import Transaction
from audit_flows.claims import Term
from audit_flows.errors import InputError, StoreError
from audit_flows.figures.formatting import count
from audit_flows.kinds.table import words_of
from audit_flows.labels import label_key
from audit_flows.store.deletions import Mark, marks
from audit_flows.store.ledgers import audits_of
from audit_flows.tables.table import listing


class OtherAudit(NamedTuple):
    name: str
    same_claim: bool
    """Whether it has a claim on the same figure or contest, whatever the threshold."""
    audit: StoredAudit | None
    """None if a later release started it, or it was deleted."""
    mark: Mark | None = None
    built_on: bool = False
    """Whether one of the two builds on the other. Then it is one sample, and no second try."""

    def row(self) -> tuple[str, ...]:
        if self.mark:
            claim, outcome, items, started = self.mark.data["row"]
            return self.name, claim, f"{outcome}; {self.mark.words()}", items, started
        if self.audit is None:
            return self.name, "", "needs a later release", "", ""
        with self.audit.reading() as transaction:
            claim, outcome, items, started = _row(transaction)
            return (
                self.name,
                claim,
                outcome + "; archived" * transaction.ledger.archived(),
                items,
                started,
            )


def other_audits(audit: StoredAudit) -> list[OtherAudit]:
    """Those with the same claim come first. Archived and deleted audits count like any other."""
    asked, others = _asked(audit.frozen), []
    table = audit.population.summary.table_fingerprint
    for name in audits_of(audit.store, table):
        if name != audit.plan.name:
            try:
                other = StoredAudit(audit.store, name)
                same = not asked.isdisjoint(_asked(other.frozen))
                joined = _goes_on(audit.frozen, name) or _goes_on(other.frozen, audit.plan.name)
                others.append(OtherAudit(name, same, other, built_on=joined))
            except StoreError:
                others.append(OtherAudit(name, False, None))
            except InputError:  # it may have been deleted just now, and then has its mark
                if name in audits_of(audit.store, table):
                    raise
    for mark in marks(audit.store, "audit", fingerprint=table):
        others.append(OtherAudit(mark.name, not asked.isdisjoint(mark.data["asked"]), None, mark))
    return sorted(others, key=lambda it: not it.same_claim)


def _goes_on(later: FrozenPlan, earlier: str) -> bool:
    return any(it.name == earlier for it in later.earlier)


def repeat_notice(others: Sequence[OtherAudit]) -> str | None:
    tries = (it for it in others if it.same_claim and not it.built_on)
    names = [it.name + " (deleted)" * bool(it.mark) for it in tries]
    if not names:
        return None
    audits = f"{count(len(names))} other audit{'s' * (len(names) > 1)}"
    return (
        f"The store has {audits} of this population and claim: {listing(names, 5)}. The risk is "
        "for one audit, so trying again until one confirms voids it."
    )


def trace_of(transaction: Transaction) -> dict[str, Any]:
    """What a deleted audit's mark keeps of it."""
    state = transaction.state
    return {
        "asked": sorted(_asked(state.frozen)),
        "row": _row(transaction),
        "head": state.head,
        "treated": state.treated + len(state.unsettled),
    }


def _row(transaction: Transaction) -> tuple[str, str, str, str]:
    state = transaction.state
    claim, outcome, _, items = words_of(result_of(state)).overview().values()
    version = f", version {it}" if (it := state.frozen.plan.version) else ""
    return claim + version, outcome, items, transaction.ledger.first().at


def _asked(frozen: FrozenPlan) -> set[str]:
    """Marks store these texts, so they must stay the same from release to release."""
    asked: set[str] = set()
    for kind in frozen.kinds:
        if kind.claim and kind.claim.labels:
            asked |= {f"label {label_key(label)}" for label in kind.claim.labels}
        elif kind.claim:
            asked |= set(map(_statistic, kind.claim.terms)) or {"winner"}
        elif kind.targeted and not (kind.width or kind.sample_size):
            asked.add(f"name {label_key(kind.name)}")
    return asked


def _statistic(term: Term) -> str:
    names = sorted(map(label_key, term.names))
    return " ".join(["statistic", term.statistic.word, str(term.level), *names])
