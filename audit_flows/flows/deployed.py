"""Deployments saved on users' servers name this file, so it must always hold their flows."""

from audit_flows.flows.deployments.flows import (
    continue_audit,
    recurring_audit,
    rollout_wave,
    start_audit,
)
from audit_flows.flows.deployments.short_forms.audits import (
    quick_continue,
    quick_start,
    read_report,
)
from audit_flows.flows.deployments.short_forms.changes import (
    add_population,
    correct_value,
    raise_budget,
)
from audit_flows.flows.deployments.short_forms.hand_counts import enter_hand_count
from audit_flows.flows.deployments.short_forms.menu import refresh_lists
from audit_flows.flows.deployments.short_forms.tidying import (
    archive_audit,
    prune_store,
    unarchive_audit,
)

__all__ = [
    "add_population",
    "archive_audit",
    "continue_audit",
    "correct_value",
    "enter_hand_count",
    "prune_store",
    "quick_continue",
    "quick_start",
    "raise_budget",
    "read_report",
    "recurring_audit",
    "refresh_lists",
    "rollout_wave",
    "start_audit",
    "unarchive_audit",
]
