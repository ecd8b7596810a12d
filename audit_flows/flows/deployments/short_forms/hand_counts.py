"""The short form that enters a contest's full hand count."""

from typing import Annotated, Any

from audit_flows.audit.entered_counts import enter_counts, place_of, sole_target
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.flows.current_run import in_this_run
from audit_flows.flows.deployments.running import no_work
from audit_flows.flows.deployments.short_forms.boxes import box, done, dropdown, form_flow
from audit_flows.flows.deployments.short_forms.dropdowns import refreshing_on_a_pool
from audit_flows.flows.runs.lifecycle import run_with_lock
from audit_flows.kinds.totals_rule import GivenCount
from audit_flows.ledger import recorder_words

_EXAMPLE = "Ada = 5012; Bo = 4870; no vote = 118"


@form_flow("enter-hand-count")
@refreshing_on_a_pool
def enter_hand_count(
    audit: Annotated[str, dropdown("Audit", "An election's, open or ended.", "audits")],
    contest: Annotated[str, box("Contest", "If the audit has several.")] = "",
    totals: Annotated[str, box("Totals", f"For all the paper, like {_EXAMPLE}.")] = "",
    cards: Annotated[str, box("Cards counted", "If the totals do not tell how many.")] = "",
    reason: Annotated[str, box("Reason", "To replace, repeat or withdraw an earlier count.")] = "",
    withdraw: Annotated[bool, box("Withdraw", "Take back the count, and give no other.")] = False,
    who: Annotated[str, box("Your name", "For the ledger, which also notes this run.")] = "",
) -> Any:
    """Settle a contest by the totals of a full hand count, in place of the sample."""
    if withdraw == bool(totals) or (withdraw and cards):
        raise InputError('Either give the "Totals", or tick "Withdraw".')
    opened = StoredAudit.open(audit)
    with opened.reading() as transaction:
        state = transaction.state
    name = state.frozen.checks[place_of(state, contest or sole_target(state))].name
    given = None if withdraw else GivenCount(_lines(totals), cards or None)
    by = recorder_words(in_this_run({"who": who} if who else {}))
    result = enter_counts(opened, {name: given}, reason, by)
    if result.head == state.head:
        return done("Unchanged", f"{name} has that count already.")
    run_with_lock(opened, no_work)  # sends any ending's event, and renews the artifacts
    if withdraw:
        return done("Withdrawn", f"The hand count of {name} is withdrawn.")
    return done("Entered", f"{name}: {result.checks[name]}")


def _lines(totals: str) -> list[tuple[str, str]]:
    parts = [it.rpartition("=") for it in totals.replace("\n", ";").split(";") if it.strip()]
    if odd := [figure.strip() for label, _, figure in parts if not label or "=" in label]:
        raise InputError(f'"Totals" cannot be read at {odd[0]!r}; write them like {_EXAMPLE}.')
    return [(label.strip(), figure) for label, _, figure in parts]
