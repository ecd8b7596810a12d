"""Sequential audits of finite populations, as Prefect flows.

Names are imported on first use, so that nothing waits for Prefect unless it runs a flow.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from audit_flows import stats
    from audit_flows.audit.audit import Audit
    from audit_flows.audit.estimating import estimate_items
    from audit_flows.audit.item import Item
    from audit_flows.audit.registering import register_population
    from audit_flows.errors import AuditError, InputError, MeasurementError, StoreError
    from audit_flows.flows.blocks import AuditStore
    from audit_flows.flows.deployed import (
        continue_audit,
        recurring_audit,
        rollout_wave,
        start_audit,
    )
    from audit_flows.flows.registry import register_measure, register_source, register_treatment
    from audit_flows.flows.rollout import run_rollout
    from audit_flows.flows.run import run_audit
    from audit_flows.flows.serving import serve_audits
    from audit_flows.flows.tasks import draw_items, measure_items, record_values
    from audit_flows.plan import AuditPlan
    from audit_flows.populations.combinatorial import Combinations, Permutations
    from audit_flows.populations.manifest import Manifest
    from audit_flows.results.result import AuditResult
    from audit_flows.results.workload import ItemsEstimate
    from audit_flows.tables.queries import SqlQuery
    from audit_flows.tables.table import TableFile
    from audit_flows.values import MISSING, NOT_READY

_HOMES = {
    "Audit": "audit.audit",
    "AuditError": "errors",
    "AuditPlan": "plan",
    "AuditResult": "results.result",
    "AuditStore": "flows.blocks",
    "Combinations": "populations.combinatorial",
    "InputError": "errors",
    "Item": "audit.item",
    "ItemsEstimate": "results.workload",
    "MISSING": "values",
    "Manifest": "populations.manifest",
    "MeasurementError": "errors",
    "NOT_READY": "values",
    "Permutations": "populations.combinatorial",
    "SqlQuery": "tables.queries",
    "StoreError": "errors",
    "TableFile": "tables.table",
    "continue_audit": "flows.deployed",
    "draw_items": "flows.tasks",
    "estimate_items": "audit.estimating",
    "measure_items": "flows.tasks",
    "record_values": "flows.tasks",
    "recurring_audit": "flows.deployed",
    "register_measure": "flows.registry",
    "register_population": "audit.registering",
    "register_source": "flows.registry",
    "register_treatment": "flows.registry",
    "rollout_wave": "flows.deployed",
    "run_audit": "flows.run",
    "run_rollout": "flows.rollout",
    "serve_audits": "flows.serving",
    "start_audit": "flows.deployed",
}

__all__ = [
    "MISSING",
    "NOT_READY",
    "Audit",
    "AuditError",
    "AuditPlan",
    "AuditResult",
    "AuditStore",
    "Combinations",
    "InputError",
    "Item",
    "ItemsEstimate",
    "Manifest",
    "MeasurementError",
    "Permutations",
    "SqlQuery",
    "StoreError",
    "TableFile",
    "continue_audit",
    "draw_items",
    "estimate_items",
    "measure_items",
    "record_values",
    "recurring_audit",
    "register_measure",
    "register_population",
    "register_source",
    "register_treatment",
    "rollout_wave",
    "run_audit",
    "run_rollout",
    "serve_audits",
    "start_audit",
    "stats",
]


def __getattr__(name: str) -> Any:
    if name == "stats":
        return import_module("audit_flows.stats")
    if name not in _HOMES:
        raise AttributeError(f"module 'audit_flows' has no attribute {name!r}")
    return getattr(import_module(f"audit_flows.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
