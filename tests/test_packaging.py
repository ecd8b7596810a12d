"""What is installed works outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import audit_flows

ROOT = Path(__file__).parents[1]


def test_importing_the_package_imports_no_framework():
    code = "import sys, audit_flows; print({'prefect', 'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_exists():
    assert all(getattr(audit_flows, name) is not None for name in audit_flows.__all__)


@pytest.mark.slow
def test_the_wheel_runs_the_demo_and_a_report_from_another_folder(tmp_path, prefect_server):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    [wheel] = tmp_path.glob("audit_flows-*-py3-none-any.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel], check=True)

    def run(*arguments):
        command = [sys.executable, tmp_path / "site/bin/audit-flows", *arguments, "--store", "s.db"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    output = run("demo")
    assert "Confirmed that mean > 0" in output
    assert str(tmp_path / "site") in output
    run("report", "demo-schools-2020", "--out", "report.html")
    assert "Confirmed" in (tmp_path / "report.html").read_text()
