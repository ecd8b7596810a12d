"""Wherever a plan's fields are listed, they are in the same groups and the same order."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from audit_flows import AuditPlan, recurring_audit, rollout_wave, start_audit
from audit_flows.checks.field_groups import FIELD_GROUPS
from audit_flows.cli import app

GROUPS = [(title, list(fields)) for title, fields in FIELD_GROUPS.items()]
REFERENCE = Path(__file__).parents[2] / "docs/reference/interface.md"


def sections(text, heading, entry):
    parts = re.split(heading, text, flags=re.MULTILINE)[1:]
    return [
        (title, re.findall(r"\w+", " ".join(re.findall(entry, body, re.MULTILINE))))
        for title, body in zip(parts[::2], parts[1::2], strict=True)
    ]


def test_every_field_is_in_one_group():
    assert sorted(name for _, names in GROUPS for name in names) == sorted(AuditPlan.model_fields)
    assert GROUPS[0][1] == ["name", "population", "claim", "bounds", "alpha"]


def test_the_reference():
    text = REFERENCE.read_text().partition("## `AuditPlan`")[2].partition("### Claims")[0]
    assert sections(text, r"^### (.+)", r"^\| (`.*?) \|") == GROUPS


def test_the_docstring():
    text = AuditPlan.__doc__.partition("Examples\n")[0]
    assert sections(text, r"^\*\*(.+)\*\*$", r"^\w+$") == GROUPS


def test_the_help_of_every_command_that_takes_a_plan(cli):
    commands = get_command(app).commands.items()
    taking = [name for name, it in commands if any("--plan" in p.opts for p in it.params)]
    assert {"start", "estimate"} <= set(taking)
    for command in taking:
        text = cli(command, "--help").out.replace("-", "_")
        arguments, file, first, *rest, others = sections(
            text, r"^(\w[\w ]*):$", r"^  (?:__|\[?)(\w+)"
        )
        assert arguments == ("Arguments", ["NAME"])
        assert file == ("From a file", ["plan"])
        assert [(first[0], ["name", *first[1]]), *rest] == GROUPS
        assert {"store", "help"} <= set(others[1])


def test_other_commands_keep_one_list_of_options(cli):
    assert re.findall(r"^(\w[\w ]*):$", cli("status", "--help").out, re.MULTILINE) == [
        "Arguments",
        "Options",
    ]


@pytest.mark.parametrize("flow", [start_audit, recurring_audit, rollout_wave])
def test_the_full_form(flow):
    fields = flow.parameters.definitions["PlanForm"]["properties"]
    order = sorted(fields, key=lambda name: fields[name]["position"])
    assert order.pop(order.index("bounds") + 1) == "open_end"  # the form's way to give None
    shown = [(fields[name]["title"].rpartition(": ")[0] or GROUPS[0][0], name) for name in order]
    assert shown == [(title, name) for title, names in GROUPS for name in names]
