"""Correcting a value, and raising a budget."""

from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.options import (
    AuditName,
    JsonFlag,
    StoreOption,
    Who,
)
from audit_flows.cli.output import print_result
from audit_flows.worksheets.corrections import typed_correction


def correct(
    name: AuditName,
    item: Annotated[str, Argument(metavar="ID", help="The item's id.")],
    value: Annotated[
        str,
        Argument(
            metavar="VALUE", help="The right value, 'not found', 'not applicable', or A=1,B=2."
        ),
    ],
    reason: Annotated[str, Option(help="Why it changes. This goes in the ledger.")],
    check: Annotated[
        str | None, Option("--value", "--check", help="With checks: the name of the value.")
    ] = None,
    who: Who = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Correct a recorded value, or give one for a missing item that has been found."""
    audit = StoredAudit.open(name, store)
    right = typed_correction(audit, item, value, check, "--value")
    print_result(audit.correct(item, right, reason=reason, who=who), as_json)


def extend(
    name: AuditName,
    budget: Annotated[
        str | None, Option(metavar="N", help="The new total of items, not counting reused ones.")
    ] = None,
    cost_budget: Annotated[
        str | None, Option(metavar="NUMBER", help="The new total to spend.")
    ] = None,
    deadline: Annotated[str | None, Option(help="A later time, like 2030-01-31T17:00.")] = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Raise a budget or put off the deadline. The audit goes on, and stays valid."""
    audit = StoredAudit.open(name, store)
    print_result(audit.extend(budget=budget, cost_budget=cost_budget, deadline=deadline), as_json)
