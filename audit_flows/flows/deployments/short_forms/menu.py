"""The short forms' deployments. Numbers put them first in the UI's list, which goes by name."""

from typing import Any, cast

from prefect.deployments.runner import RunnerDeployment
from prefect.types.entrypoint import EntrypointType

from audit_flows.errors import InputError
from audit_flows.flows.deployments.short_forms import audits, changes, hand_counts, tidying
from audit_flows.flows.deployments.short_forms.boxes import done, form_flow
from audit_flows.flows.deployments.short_forms.dropdowns import refresh_pool

MENU = {
    "1. Start an audit": audits.quick_start,
    "2. Continue an audit": audits.quick_continue,
    "3. Read a report": audits.read_report,
    "4. Register a population": changes.add_population,
    "5. Raise a budget": changes.raise_budget,
    "6. Correct a value": changes.correct_value,
    "7. Archive an audit": tidying.archive_audit,
    "8. Bring an audit back": tidying.unarchive_audit,
    "9. Free old rows": tidying.prune_store,
    "Enter a hand count": hand_counts.enter_hand_count,  # a 10 would sort before the 2
}
_HOW = 'Choose Run, then Custom run. The deployments called "audit-flows" have every option.'


def menu_deployments(footer: str) -> list[RunnerDeployment]:
    deployments = [
        flow.to_deployment(
            title,
            description=f"{flow.description}\n\n{_HOW} {footer}",
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for title, flow in MENU.items()
    ]
    return cast(list[RunnerDeployment], deployments)


@form_flow("refresh-lists")
def refresh_lists() -> Any:
    """On a work pool, bring the forms' dropdowns and the table of all audits up to date."""
    if not refresh_pool():
        raise InputError(
            "This is for a work pool; `audit-flows serve` keeps its own lists current."
        )
    return done("Refreshed", "The dropdowns and the table of all audits are up to date.")
