"""Each night, audit that day's records: are under 5% of them wrong?

If not, an automation starts a second audit, to find out how many are.

    python deployments/nightly_records.py
"""

import random
from datetime import datetime

from prefect.events import DeploymentEventTrigger
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from audit_flows import (
    Item,
    recurring_audit,
    register_measure,
    register_source,
    serve_audits,
    start_audit,
)


@register_source("payments")
def payments(day: datetime) -> list[dict]:
    """Generated here. In life: SqlQuery(url, "SELECT ... ORDER BY id"), or that day's file."""
    rng = random.Random(day.toordinal())
    error_rate = 0.12 if day.weekday() == 0 else 0.01
    rows = [{"id": f"{day:%m%d}-{n}", "due": rng.randint(20, 900)} for n in range(5000)]
    return [row | {"paid": row["due"] + 9 * (rng.random() < error_rate)} for row in rows]


@register_measure("payment-is-wrong")
def payment_is_wrong(payment: Item) -> bool:
    return payment["paid"] != payment["due"]


def deployments() -> list:
    nightly = recurring_audit.to_deployment(
        "nightly-records",
        entrypoint_type=EntrypointType.MODULE_PATH,
        schedule=Cron("0 2 * * *", slug="nightly"),
        parameters={
            "plan": {
                "name": "errors",
                "population": "payments",
                "claim": "mean < 5%",
                "budget": 2000,
            },
            "source": "payments",
            "measure": "payment-is-wrong",
        },
    )
    refuted = DeploymentEventTrigger(
        expect={"audit-flows.audit.refuted"},
        match={"prefect.resource.id": "audit-flows.audit.errors-*"},
        parameters={
            "plan": {
                "name": "extent-of-{{ event.payload.name }}",
                "population": "{{ event.payload.population }}",
                "width": 0.08,
            },
            "measure": "payment-is-wrong",
        },
    )
    follow_up = start_audit.to_deployment(
        "extent-of-errors", entrypoint_type=EntrypointType.MODULE_PATH, triggers=[refuted]
    )
    return [nightly, follow_up]


if __name__ == "__main__":
    serve_audits(*deployments(), load=[__file__])
