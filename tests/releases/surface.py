"""The public surface as plain data. To pin a release: python -m tests.releases.surface COMMIT

Meanings are pinned by results. They come from the paper's methods, whose numbers never change.
"""

import csv
import inspect
import io
import json
import os
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import fields, is_dataclass
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

import numpy as np
from prefect import Flow, Task
from prefect.types.entrypoint import EntrypointType
from pydantic import BaseModel
from typer.main import get_command

import audit_flows
from audit_flows import cli, stats
from audit_flows.flows import deployed
from audit_flows.flows.deployments.short_forms.menu import MENU

DEPLOYED = tuple(deployed.__all__)
# These hold times, or sentences, whose wording may improve.
_UNPINNED = {
    "head",
    "registered_at",
    "notices",
    "notes",
    "basis",
    "checked",
    "unchecked",
    "problem",
}


def surface():
    return {
        "names": {name: _described(getattr(audit_flows, name)) for name in audit_flows.__all__},
        "stats": {name: _described(getattr(stats, name)) for name in stats.__all__},
        "commands": _command(get_command(cli.app)),
        "deployments": {name: _deployment(getattr(deployed, name)) for name in DEPLOYED},
        "short forms": {title: flow.name for title, flow in MENU.items()},
        "plugin": entry_points(group="prefect.collections")["audit_flows"].value,
        "block": audit_flows.AuditStore.get_block_type_slug(),
        "array results": _array_results(),
        "command results": _command_results(),
    }


def _described(thing):
    if isinstance(thing, Flow | Task):
        kind = "flow" if isinstance(thing, Flow) else "task"
        return {kind: thing.name, **_signature(thing.fn)}
    if inspect.isclass(thing):
        return _class(thing)
    return _signature(thing) if inspect.isfunction(thing) else {}


def _signature(function):
    parameters = list(inspect.signature(function).parameters.values())
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return {
        "defaults": {p.name: repr(p.default) for p in named if p.default is not p.empty},
        "required": [p.name for p in named if p.default is p.empty],
        "places": {p.name: n for n, p in enumerate(parameters) if p.kind < p.KEYWORD_ONLY},
    }


def _class(kind):
    if issubclass(kind, Exception):
        return {"bases": {base.__name__: True for base in kind.__mro__}}
    if issubclass(kind, BaseModel):
        made_by_users = kind.__name__ in ("AuditPlan", "AuditStore", "Check")
        described = {"fields": dict.fromkeys(kind.model_fields, True)}
        if made_by_users:
            each = kind.model_fields.items()
            described["defaults"] = {n: repr(f.default) for n, f in each if not f.is_required()}
            described["required"] = [n for n, f in each if f.is_required()]
    elif issubclass(kind, tuple):
        described = {"unpacks to": list(kind._fields)}
    elif kind.__name__ in ("Audit", "Item"):  # the package makes these
        described = {}
    else:
        described = _signature(kind)
    if is_dataclass(kind):
        described["fields"] = {field.name: True for field in fields(kind)}
    ours = [base for base in kind.__mro__ if base.__module__.startswith("audit_flows")]
    members = (name for base in ours for name in vars(base) if not name.startswith(("_", "model_")))
    return described | {"members": {name: _member(getattr(kind, name)) for name in members}}


def _member(member):
    return _signature(member) if inspect.isfunction(member) or inspect.ismethod(member) else {}


def _command(command):
    if hasattr(command, "commands"):
        return {name: _command(each) for name, each in command.commands.items()}
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = [p for p in command.params if p not in arguments]
    return {
        "arguments": {str(n): p.metavar or p.name for n, p in enumerate(arguments)},
        "required": [p.opts[0] for p in command.params if p.required],
        "options": {
            flag: f"{'flag' if p.is_flag else p.nargs}{'+' * p.multiple}, default {p.default}"
            for p in options
            for flag in (*p.opts, *p.secondary_opts)
        },
    }


def _deployment(flow):
    def form(schema):
        kept = ("type", "default", "minimum")
        each = schema["properties"].items()
        return {
            "fields": {name: {k: field[k] for k in kept if k in field} for name, field in each},
            "required": schema.get("required", []),
        }

    schema = flow.parameters.model_dump()
    plan = schema["definitions"].get("PlanForm")
    saved = flow.to_deployment("a", entrypoint_type=EntrypointType.MODULE_PATH)
    return {
        "entrypoint": saved.entrypoint,
        "flow": flow.name,
        **form(schema),
        **({"plan": form(plan)} if plan else {}),
    }


def _array_results():
    x, pairs = [1, 1, 0, 1] * 10, [[1, 9], [2, 7]] * 20
    found = {}
    for method in ("ppr", "hoeffding", "bernstein"):
        found[method] = [
            np.transpose(stats.confidence_sequence(x, 100, method=method))[-1],
            stats.confidence_interval(x, 100, method=method, rng=0),
            stats.p_values(x, 100, 0.9, alternative="less", method=method)[-1],
            stats.e_values(x, 100, (0.4, 0.95), alternative="between", method=method)[-1],
        ]
    urn = stats.category_sequence("aabac" * 8, 100, "abc")
    two = stats.quantity_sequence(pairs, 100, method="bernstein", bounds=(0, 10))
    found["joint"] = [urn.lower[-1], urn.upper[-1], urn.winner[-1], two.lower[-1], two.winner[-1]]
    return {name: np.hstack(parts).tolist() for name, parts in found.items()}


def _run(*arguments):
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["audit-flows", *map(str, arguments), "--json"]),
        redirect_stdout(printed),
        redirect_stderr(io.StringIO()),
    ):
        try:
            cli.main()
        except SystemExit as stop:
            code = stop.code or 0

    def pinned(keys):
        return {key: key in _UNPINNED or value for key, value in keys.items()}

    return {"exit": code, "json": json.loads(printed.getvalue() or "null", object_hook=pinned)}


def _command_results():
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        mock.patch.dict(os.environ, AUDIT_FLOWS_STORE=f"{folder}/store.db"),
    ):
        return dict(_session())


def _session():
    rows = "".join(f"{n:03},{'AAAB'[n % 4]},{n % 7}\n" for n in range(200))
    Path("rows.csv").write_text("ref,vote,hours\n" + rows)
    yield "population add", _run("population", "add", "p", "rows.csv", "--id-column", "ref")
    yield "population list", _run("population", "list")
    yield "population show", _run("population", "show", "p")
    plan = ["--population", "p", "--seed", "007", "--budget", 40]
    votes = ["--categories", "A,B", "--claim", "winner", "--method", "ppr"]
    hours = ["--bounds", 0, 6, "--claim", "total < 1100", "--method", "bernstein"]
    yield "start", _run("start", "vote", *plan, *votes)
    yield "start on a total", _run("start", "hours", *plan, *hours)
    yield "another plan", _run("start", "vote", *plan, *hours)
    yield "estimate", _run("estimate", "vote", "--shares", "A=1,B=0", "--runs", 3)
    for name in ("vote", "hours"):
        drawn = _run("draw", name, "-n", 40, "--out", "sheet.csv", "--force")
        yield f"draw {name}", drawn | {"json": drawn["json"][:3]}
        with Path("sheet.csv").open(newline="") as file:
            sheet = list(csv.DictReader(file))
        yield f"worksheet {name}", dict(sheet[0])
        Path("sheet.csv").write_text(
            "id,value\n" + "".join(f"{r['id']},{r[name]}\n" for r in sheet)
        )
        yield f"record {name}", _run("record", name, "sheet.csv")
        yield f"history {name}", audit_flows.Audit.open(name).history()[-1]
    yield "correct", _run("correct", "hours", sheet[0]["id"], "not found", "--reason", "lost")
    yield "extend", _run("extend", "hours", "--budget", 90)
    yield "status", _run("status", "vote")
    yield "list", [result["name"] for result in _run("list")["json"]]
    with redirect_stdout(io.StringIO()):
        for out in ("a.jsonl", "a.csv"):
            cli.app(["export", "vote", "--out", out], standalone_mode=False)
    yield "ledger columns", dict(enumerate(Path("a.csv").read_text().splitlines()[0].split(",")))
    yield "verify", _run("verify", "a.jsonl", "--population", "rows.csv")
    yield "verify another head", _run("verify", "a.jsonl", "--head", "0" * 64)


if __name__ == "__main__":
    with (Path(__file__).parent / f"recorded/surface-{sys.argv[1]}.json").open("x") as pin:
        pin.write(json.dumps(surface(), indent=1, sort_keys=True) + "\n")
