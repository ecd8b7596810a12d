"""Entering, correcting and withdrawing a count of all a check's items, as totals.

The sample's statistics never see a count, so they stand as they were if it is withdrawn.
"""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from audit_flows.audit.counting import find_pending
from audit_flows.audit.sign_off import LONGEST_NAME, LONGEST_TITLE_TEXT, one_line
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning, InputError
from audit_flows.kinds.totals_rule import GivenCount, Totals, TotalsRule
from audit_flows.labels import name_key
from audit_flows.ledger import NewEntry, by_person
from audit_flows.results.result import AuditResult
from audit_flows.tables.table import listing

Counts = Mapping[str, GivenCount | None]
"""By the check's name. None withdraws its count."""


def enter_counts(
    audit: StoredAudit,
    counts: Counts,
    reason: str | None = None,
    who: str | None = None,
    seen: str | None = None,
) -> AuditResult:
    """All or nothing. `seen` is the `counts_seen` of the form that they come from, if any."""
    by = by_person(who and one_line("The name", who, LONGEST_NAME))
    reason = one_line("The reason", "" if reason is None else reason, LONGEST_TITLE_TEXT)
    with audit.writing() as transaction:
        state = transaction.state
        if seen not in (None, counts_seen(state)):
            raise InputError(
                "A hand count has been entered since this page was shown, so nothing was saved. "
                "Load the page again to see it."
            )
        places = [place_of(state, name) for name in counts]
        if len(set(places)) < len(places):
            raise InputError(f"Two of {listing(list(counts), 12)} are one contest; give it once.")
        each = {
            index: None if given is None else rule_of(state, index).totals(given)
            for index, given in zip(places, counts.values(), strict=True)
        }
        for index, totals in _news(state, each, reason).items():
            check = state.checks[index]
            validate_entry(state, index, totals, reason)
            data: dict[str, Any] = {"check": check.frozen.name, "totals": totals, **by}
            data |= {"reason": reason} if reason else {}
            transaction.append([NewEntry("hand_count", None, None, data)])
        find_pending(state, transaction.ledger.draws_from)
        return transaction.result()


def _news(state: State, each: dict[int, Totals | None], reason: str) -> dict[int, Totals | None]:
    """An unchanged count lifts doubts, so it is entered only if that must be what is meant.

    It is not when a call is repeated, or when the reason is for another count in the same table.
    """
    standing = {index: state.checks[index].entered or {} for index in each}
    changed = {i: it for i, it in each.items() if it is None or it != standing[i].get("totals")}
    if changed or not reason:
        return changed
    return {} if any(reason == it["reason"] for it in standing.values()) else each


def warn_of_counts(result: AuditResult, names: Iterable[str]) -> None:
    """For whoever has just entered them, and may not read the result."""
    keys = set(map(name_key, names))
    for own in (it for name, it in result.checks.items() if name_key(name) in keys):
        if entered := own.entered_count:
            for said in own.doubts or ([] if entered.settles else own.notes[:1]):
                warnings.warn(f"{own.name}: {said}", AuditWarning, stacklevel=3)


def validate_entry(state: State, index: int, totals: Totals | None, reason: str) -> None:
    """The state's values must have been counted. `verify` asks this too."""
    check = state.checks[index]
    name, earlier = check.frozen.name, check.entered
    if totals is None and not earlier:
        raise InputError(f"{name!r} has no hand count to withdraw.")
    if earlier and not reason.strip():
        raise InputError(
            f"{name!r} has a hand count already, entered by {earlier['who']}. To replace or "
            "withdraw it, give a reason. A new count replaces it whole, so must have every county."
        )
    if totals and (why := rule_of(state, index).conflict(totals, check.tallies)):
        raise InputError(f"{name}: {why} Correct the count, or the readings that are wrong.")


def rule_of(state: State, index: int) -> TotalsRule:
    check = state.frozen.checks[index]
    if isinstance(rule := check.kind.totals_rule(check), str):
        raise InputError(rule)
    return rule


def place_of(state: State, name: object) -> int:
    names = [check.name for check in state.frozen.checks]
    if name in names:
        return names.index(str(name))
    found = [index for index, it in enumerate(names) if name_key(it) == name_key(str(name))]
    if len(found) != 1:
        if not takers(state):
            rule_of(state, 0)  # it says why not
        raise InputError(f"The audit has no contest {name!r}; it has {listing(names, 12)}.")
    return found[0]


def takers(state: State) -> dict[int, TotalsRule]:
    """The checks that take totals, by their places."""
    rules = (check.kind.totals_rule(check) for check in state.frozen.checks)
    return {index: it for index, it in enumerate(rules) if isinstance(it, TotalsRule)}


def counts_seen(state: State) -> str:
    """It changes whenever a count does."""
    return str(sum(check.counts_entered for check in state.checks))


def sole_target(state: State) -> str:
    """The check that a count is of, if nobody says."""
    names = [it.name for it in state.frozen.checks if it.kind.targeted]
    if len(names) > 1:
        raise InputError(
            f"The count does not say which contest it is of: {listing(names, 12)}. Name it, or "
            "give the table a column of contests."
        )
    return names[0]
