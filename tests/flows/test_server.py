"""A server that wants a password, and a temporary one."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from audit_flows import Audit
from tests.support.audits import started
from tests.support.commands import run_apart
from tests.support.servers import answers, eventually, free_port, running

pytestmark = [pytest.mark.usefixtures("store"), pytest.mark.slow]
RUN = """
import sys, audit_flows
try:
    print(audit_flows.run_audit(sys.argv[1], lambda item: True).outcome)
except audit_flows.AuditError as error:
    print(error)
"""


def run_in_python(environment, name="audit"):
    return subprocess.check_output([sys.executable, "-c", RUN, name], env=environment, text=True)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """One for both servers, since making Prefect's database is most of a start."""
    return tmp_path_factory.mktemp("prefect")


def test_a_server_that_wants_credentials_is_one_line_naming_the_setting(home):
    started()
    port = free_port()
    url = f"http://127.0.0.1:{port}/api"
    environment = os.environ | {"PREFECT_HOME": str(home), "PREFECT_API_URL": url}
    start = ["server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui", "--no-services"]
    guarded = environment | {"PREFECT_SERVER_API_AUTH_STRING": "admin:right"}
    with running([sys.executable, "-m", "prefect", *start], home / "log", env=guarded):
        eventually(lambda: answers(url), "the server")
        wrong = {"PREFECT_API_AUTH_STRING": "admin:hunter2"}
        as_cloud = {"PREFECT_CLOUD_API_URL": url, "PREFECT_API_KEY": "hunter2"}
        for command, more, remedy in [
            (["run", "audit", "--column", "id"], {}, "Set PREFECT_API_AUTH_STRING"),
            (["serve"], wrong, "Correct PREFECT_API_AUTH_STRING"),
            (["run", "audit", "--column", "id"], as_cloud, "Correct PREFECT_API_KEY"),
        ]:
            ran = run_apart(*command, env=environment | more)
            assert (ran.code, ran.err.count("\n"), remedy in ran.err) == (1, 1, True), ran.err
            assert "hunter2" not in ran.err
        assert "Set PREFECT_API_AUTH_STRING" in run_in_python(environment)
        assert Audit.open("audit").result().drawn == 0
        right = {"PREFECT_API_AUTH_STRING": "admin:right"}
        assert run_in_python(environment | right) == "confirmed\n"


def test_a_temporary_server_keeps_the_endings_event(home):
    started(name="temporary")
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": home, "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180"}
    assert run_in_python(environment, "temporary") == "confirmed\n"
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        query = "SELECT event FROM events WHERE resource_id = 'audit-flows.audit.temporary'"
        assert database.execute(query).fetchall() == [("audit-flows.audit.confirmed",)]
