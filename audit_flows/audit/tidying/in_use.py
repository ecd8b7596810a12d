"""Whether an audit or a population is running or built on. All tidying asks here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from audit_flows.audit.finishing import untreated
from audit_flows.audit.stored_audit import StoredAudit, ends_by_deadline
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.store.ledgers import built_on
from audit_flows.store.lock import run_lock
from audit_flows.tables.table import listing


def unfinished(transaction: Transaction) -> str | None:
    """What the audit has yet to do, in words that follow its name. None if it has ended."""
    state = transaction.state
    if state.outcome == "open" and (state.pending or not ends_by_deadline(state)):
        return "is open"
    if state.unsettled:
        return "has an interrupted treatment to settle"
    treating = state.finishing and state.outcome == "confirmed"
    if treating and (state.room or next(untreated(transaction), None)):
        return "is still treating everyone left"
    return None


@contextmanager
def at_rest(
    audit: StoredAudit, verb: str, *, even_if_open: bool, dry_run: bool
) -> Iterator[Transaction]:
    """Hold the audit so that nothing else can run or change it, or refuse to `verb` it."""
    name = audit.plan.name
    with (
        run_lock(audit.store, audit.id, name, verb),
        audit.reading() if dry_run else audit.locked() as transaction,
    ):
        if not even_if_open and (reason := unfinished(transaction)):
            raise InputError(
                f"The audit {name!r} {reason}. Let it end, or {verb} it all the same with "
                "--even-if-open, which is even_if_open=True in Python."
            )
        yield transaction


def refuse_if_built_on(transaction: Transaction) -> None:
    name = transaction.state.frozen.plan.name
    if later := list(built_on(transaction.ledger.connection, name)):
        raise InputError(
            f"The audit {name!r} is built on by {listing(later, 5)}, which may still need its "
            "values. Archive it instead, or delete the later audits first."
        )


def refuse_if_audited(population: str, audits: Sequence[str]) -> None:
    if audits:
        raise InputError(
            f"The population {population!r} is used by {listing(audits, 5)}. Delete its audits "
            "first, archived ones too, or free its undrawn rows with `prune`."
        )
