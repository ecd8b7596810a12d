"""A demo's plan and measure, without running its flow."""

from importlib import import_module
from unittest import mock


def plan_and_measure(name, store=None, seed="2020"):
    module = import_module(f"audit_flows.demos.{name}")
    with mock.patch.object(module, "run_audit", lambda plan, measure, store: (plan, measure)):
        return module.main(store, seed)
