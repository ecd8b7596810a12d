"""What is installed works outside the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

import audit_flows
from tests.support.processes import desk_process

ROOT = Path(__file__).parents[1]


def test_importing_the_package_imports_no_framework():
    code = "import sys, audit_flows; print({'prefect', 'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_exists():
    assert all(getattr(audit_flows, name) is not None for name in audit_flows.__all__)


@pytest.mark.slow
def test_the_wheel_runs_the_demos_and_a_report_from_another_folder(tmp_path, prefect_server):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    [wheel] = tmp_path.glob("audit_flows-*-py3-none-any.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel], check=True)

    command = [sys.executable, tmp_path / "site/bin/audit-flows"]
    apart = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}

    def run(*arguments):
        return subprocess.check_output(
            [*command, *arguments, "--store", "s.db"], text=True, **apart
        )

    output = run("demo")
    assert "Confirmed that mean > 0" in output
    assert str(tmp_path / "site") in output
    run("report", "demo-schools-2020", "--out", "report.html")
    assert "Confirmed" in (tmp_path / "report.html").read_text()

    demo = desk_process(
        tmp_path / "desk.log", "demo", "desk", "--port", 0, command=command, **apart
    )
    with (
        demo as (_, link),
        httpx.Client(base_url=link.partition("/enter/")[0], trust_env=False) as desk,
    ):
        page = desk.get(link, follow_redirects=True, timeout=60)
        files = re.findall(r'"(/static/[^"]+)"', page.text)
        assert files
        assert {desk.get(it).status_code for it in files} == {200}
