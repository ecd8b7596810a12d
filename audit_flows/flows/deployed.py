"""Deployments saved on users' servers name this file, so it must always hold their flows."""

from audit_flows.flows.deployments.flows import (
    continue_audit,
    recurring_audit,
    rollout_wave,
    start_audit,
)

__all__ = ["continue_audit", "recurring_audit", "rollout_wave", "start_audit"]
