"""The plan and its seed, as labelled lines."""

from typing import Any

from audit_flows.checks.plan_fields import plan_data
from audit_flows.ledger import Entry
from audit_flows.plans.plan import AuditPlan


def plan_rows(plan: AuditPlan, several: bool) -> list[tuple[str, str]]:
    def words(value: Any) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{key}: {words(each)}" for key, each in value.items())
        return (
            ", ".join(map(words, value))
            if isinstance(value, list)
            else "open"
            if value is None
            else str(value)
        )

    hidden = {"name", "seed", "seed_later", *([] if several else ["joint"])}
    fields = plan_data(plan, hidden)
    checks = [(f"check {check.pop('name')}", words(check)) for check in fields.pop("checks", [])]
    checks += [(f"contest {it.pop('name')}", words(it)) for it in fields.pop("contests", [])]
    kind = [] if checks else [("values", plan.kind)]
    return [*kind, *((name, words(value)) for name, value in fields.items()), *checks]


def seed_rows(
    plan: AuditPlan, start: Entry, seeding: Entry | None, with_seed: bool
) -> list[tuple[str, str]]:
    hidden = "not shown here, since it tells which items come next; the export has it"
    seed = "Seed", (plan.seed or "") if with_seed else hidden
    if not plan.seed_later:
        return [seed, ("Seed set", "with the plan")]
    frozen = ("Head before the seed", start.hash)
    if seeding is None:
        return [frozen, ("Seed", "not set yet")]
    when = f"after the plan was frozen: {seeding.at}, by {seeding.data['who']}"
    return [frozen, seed, ("Seed set", when)]
