"""Running the command line."""

import json
import subprocess
import sys
from typing import NamedTuple

COMMAND = [sys.executable, "-m", "audit_flows"]


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def run_here(arguments, capsys, monkeypatch):
    from audit_flows.cli import main

    capsys.readouterr()
    monkeypatch.setattr(sys, "argv", ["audit-flows", *map(str, arguments)])
    monkeypatch.setattr(sys, "path", list(sys.path))
    code = 0
    try:
        main()
    except SystemExit as stop:
        code = stop.code or 0
    return Ran(code, *capsys.readouterr())


def run_apart(*arguments, **options):
    """In a process of its own, for what depends on imports, signals or the environment."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )
    return Ran(done.returncode, done.stdout, done.stderr)
