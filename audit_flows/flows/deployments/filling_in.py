"""Auditing a period that is over, which is true to its name only if the source heeds the date."""

import dis
from collections.abc import Callable
from datetime import UTC, date, datetime
from types import FunctionType
from typing import Any, NamedTuple, cast

from prefect.runtime import flow_run

from audit_flows.errors import InputError
from audit_flows.flows.current_run import current_run
from audit_flows.flows.deployments.periods import period_named, period_of
from audit_flows.plans.plan import AuditPlan
from audit_flows.series.labels import read_name
from audit_flows.store.database import Store
from audit_flows.store.populations import list_populations


class RunPeriod(NamedTuple):
    start: datetime
    label: str
    filled_in: bool


def period_to_audit(asked: str | date | None, period: str, zone: str) -> RunPeriod:
    """The period that was asked for, or else the one that the run was scheduled in."""
    if not (text := str(asked or "").strip()):
        scheduled = cast(datetime, flow_run.scheduled_start_time)
        return RunPeriod(*period_of(scheduled, period, zone), filled_in=False)
    if current_run().auto_scheduled:
        raise InputError(
            "for_period is set on a schedule, so every run would audit the same period. Leave it "
            "empty there, and give it to a run of its own."
        )
    start, label = period_named(text, period, zone)
    now, current = period_of(datetime.now(UTC), period, zone)
    if start.timestamp() > now.timestamp():
        raise InputError(
            f"The period {label} has not begun in {zone}; give {current} or an earlier one."
        )
    return RunPeriod(start, label, filled_in=label != current)


def require_dated(name: str, source: Callable[..., Any], label: str) -> None:
    if _ignores_argument(source):
        raise InputError(
            f"The source {name!r} never uses its argument, the period's start, so it would give "
            f"today's data and not that of {label}. Have it choose its rows by that date."
        )


def same_data_doubt(store: Store, plan: AuditPlan) -> str | None:
    """A source may use its date, and still give the same rows for every period."""
    known = {it.name: it.table_fingerprint for it in list_populations(store)}
    own = read_name(plan.population)
    for name in (name for name, it in known.items() if it == known[plan.population]):
        if own and (other := read_name(name)) and other[0] == own[0] and other[1] != own[1]:
            return (
                f"The source gave just the same data for {own[1].text} as for {other[1].text}. If "
                "it does not choose its rows by the date, this verdict is not about that period."
            )
    return None


def _ignores_argument(function: Callable[..., Any]) -> bool:
    """True only where the code shows it: a plain function that never reads its first argument."""
    if not isinstance(function, FunctionType) or not (code := function.__code__).co_argcount:
        return False
    argument = code.co_varnames[0]
    if argument in code.co_cellvars or {"locals", "vars", "eval"} & set(code.co_names):
        return False
    loads = (it.argval for it in dis.get_instructions(code) if "LOAD_FAST" in it.opname)
    return not any(argument in (it if isinstance(it, tuple) else (it,)) for it in loads)
