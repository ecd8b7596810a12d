"""Freeing the undrawn rows of the populations whose audits ended long enough ago."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase

from audit_flows.audit.stored_audit import StoredAudit, ends_by_deadline
from audit_flows.audit.tidying.in_use import unfinished
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import AuditBusyError, InputError
from audit_flows.results.pruned import Pruned
from audit_flows.store.audits import audit_rows
from audit_flows.store.database import Store
from audit_flows.store.ledgers import Ledger
from audit_flows.store.location import StoreLike
from audit_flows.store.lock import run_lock
from audit_flows.store.populations import StoredPopulation
from audit_flows.store.pruning import keep_only, rows_held, whole_populations
from audit_flows.store.space import give_space_back

_UNITS = {"s": "seconds", "h": "hours", "d": "days", "w": "weeks"}
_AGE = re.compile(r"(\d{1,6}(?:\.\d+)?) *(s|seconds?|min|minutes?|h|hours?|d|days?|w|weeks?)")


def prune_audits(
    older_than: str | timedelta,
    *,
    matching: str | None = None,
    dry_run: bool = False,
    store: StoreLike = None,
) -> Pruned:
    """Free the undrawn rows of ended audits, and give the space back.

    Their results, reports and exports stay as they were. To draw from such a population again,
    register the same content under the same name.

    Parameters
    ----------
    older_than : str or timedelta
        How long ago an audit must have ended, like "30d", "12h" or "2w". "0d" takes all that have.
    matching : str, optional
        Only audits whose names match this pattern, like "late-*".
    dry_run : bool
        Change nothing, and tell what would be freed.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.

    Returns
    -------
    Pruned
        The rows `freed` and the reasons why others were `kept`, each by population, and
        `bytes_freed`. A population is pruned only if every audit of it qualifies.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, prune_audits, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> audit = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.5"))
    >>> _ = audit.record({item.id: item["signed"] for item in audit.draw(20)})
    >>> prune_audits("30d").freed
    {}
    >>> prune_audits("0d").freed
    {'permits': 480}
    """
    age, opened = age_from(older_than), Store(store)
    if matching is not None and not (isinstance(matching, str) and matching.strip()):
        raise InputError(f'The pattern is {matching!r}; give one like "late-*", or leave it out.')

    def matches(name: str) -> bool:
        return matching is None or name == matching or fnmatchcase(name, matching)

    freed, kept, (populations, matched) = {}, {}, _candidates(opened, matches)
    for population, audits in populations.items():
        try:
            if rows := _prune(opened, population, audits, age, matches, dry_run):
                freed[population] = rows
        except (_KeptError, AuditBusyError, InputError) as reason:
            kept[population] = str(reason)
    given_back = 0 if dry_run else give_space_back(opened)
    return Pruned(freed, kept, given_back, dry_run, unmatched=None if matched else matching)


def age_from(given: object) -> timedelta:
    if isinstance(given, timedelta) and given >= timedelta():
        return given
    if isinstance(given, str) and (found := _AGE.fullmatch(given.strip().lower())):
        return timedelta(**{_UNITS.get(found[2][0], "minutes"): float(found[1])})
    raise InputError(
        f"The age is {given!r}; give a number with its unit, like 30d, 12h, 2w or 90min. For all "
        "ended audits give 0d."
    )


class _KeptError(Exception):
    """Why a population stays whole."""


def _candidates(store: Store, matches: Callable[[str], bool]) -> tuple[dict[str, list[str]], bool]:
    """The whole populations with an audit that matches, with all their audits; and if any does."""
    if not store.exists:
        return {}, False
    with store.reading() as connection:
        whole, rows = whole_populations(connection), audit_rows(connection)
    audits: dict[str, list[str]] = {name: [] for name in whole.values()}
    for row in rows:
        if row.population_id in whole:
            audits[whole[row.population_id]].append(row.name)
    wanted = {name: own for name, own in audits.items() if any(map(matches, own))}
    return wanted, any(matches(row.name) for row in rows)


def _prune(
    store: Store,
    name: str,
    audit_names: list[str],
    age: timedelta,
    matches: Callable[[str], bool],
    dry_run: bool,
) -> int:
    """How many rows are freed, in one transaction."""
    if others := [it for it in audit_names if not matches(it)]:
        raise _KeptError(f"The audit {others[0]!r} uses it too, and does not match the pattern.")
    audits = [StoredAudit(store, it) for it in audit_names]
    for audit in audits:  # first without locks, which would turn away a run that is just starting
        with audit.reading() as transaction:
            _require_ended(transaction, age)
    # A run that starts later is safe: its draws queue behind this transaction, and are refused.
    for audit in audits:
        with run_lock(store, audit.id, audit.plan.name, "prune"):
            pass
    with store.reading() if dry_run else store.writing() as connection:
        population = StoredPopulation(connection, name, lock=not dry_run)
        if population.summary.pruned_at:  # by another process, meanwhile
            return 0
        if {row.id for row in audit_rows(connection, population.id)} != {it.id for it in audits}:
            raise _KeptError("An audit of it has just been started or deleted.")
        drawn: set[int] = set()
        for audit in audits:
            transaction = audit.transaction(Ledger(connection, audit.id), lock=not dry_run)
            _require_ended(transaction, age)
            drawn.update(int(it.data["number"]) for it in transaction.ledger.entries("draw"))
        undrawn = rows_held(connection, population) - len(drawn)
        if undrawn and not dry_run:
            keep_only(connection, population, drawn)
        return undrawn


def _require_ended(transaction: Transaction, age: timedelta) -> None:
    name = transaction.state.frozen.plan.name
    if reason := unfinished(transaction):
        raise _KeptError(f"The audit {name!r} {reason}.")
    if datetime.now(UTC) - (ended := _ended_at(transaction)) < age:
        raise _KeptError(f"The audit {name!r} ended too recently, at {ended.isoformat()}.")


def _ended_at(transaction: Transaction) -> datetime:
    """When its last work was done. A deadline's entry is dated when someone noticed it."""
    state = transaction.state
    worked = datetime.fromisoformat(transaction.ledger.last_worked_at())
    if ends_by_deadline(state) or (state.halted, state.outcome) == ("deadline", "budget_spent"):
        return max(worked, datetime.fromisoformat(state.budgets["deadline"]))
    return worked
