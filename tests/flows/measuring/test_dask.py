"""A real local cluster, with workers in processes of their own."""

import os
import signal
import subprocess
import sys
import threading

import pytest

from audit_flows import NOT_APPLICABLE, Audit, AuditError, run_audit
from tests.support import children
from tests.support.audits import finish, planned, started

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.mark.slow
def test_a_worker_killed_midway_and_none_with_access_to_the_store(tmp_path, store):
    from distributed import LocalCluster

    log, killed = tmp_path / "calls", tmp_path / "killed"
    inner = children.logged_measure(log, 0.05)

    def measure(item):
        open_files = [os.path.realpath(f"/proc/self/fd/{fd}") for fd in range(200)]
        assert store not in open_files
        if item.draw == 9 and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return inner(item)

    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1"}
    hidden = {"AUDIT_FLOWS_STORE": "/nowhere/store.db"}
    with LocalCluster(**options, dashboard_address=None, env=hidden) as cluster:
        address = cluster.scheduler_address
        result = run_audit(planned(claim="mean > 0.3"), measure, batch_size=16, dask=address)
    assert killed.exists()
    assert result.decided_at == finish(started(name="twin", claim="mean > 0.3")).decided_at
    assert os.getpid() not in {pid for _, _, pid in children.calls(log)}


@pytest.mark.slow
def test_the_command_starts_a_cluster_of_its_own(tmp_path):
    from tests.support.commands import run_apart

    started(bounds=(0, 10**8), width=1)
    (tmp_path / "where.py").write_text("import os\n\ndef parent(item):\n    return os.getppid()\n")
    environment = os.environ | {"PREFECT_HOME": str(tmp_path / "home")}
    del environment["PREFECT_API_URL"]  # so that it starts a temporary server too
    arguments = ["run", "audit", "--measure", "where:parent", "--dask", "--max-items", 4, "--json"]
    ran = run_apart(*arguments, cwd=tmp_path, env=environment)
    assert (ran.json["observed"], ran.err) == (4, "")
    assert os.getpid() not in [row["value"] for row in Audit.open("audit").history()]


@pytest.mark.slow
def test_a_measure_that_cannot_travel_is_refused_before_anything_is_drawn():
    lock = threading.Lock()
    with pytest.raises(AuditError, match="cannot be sent"):
        run_audit(planned(), lambda item: lock.locked(), dask=True)
    assert Audit.open("audit").result().drawn == 0


def test_a_worker_imports_no_more_than_it_needs():
    code = (
        "import sys, audit_flows.flows.measuring.dask_worker\n"
        "print({'prefect', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.slow
def test_a_worker_may_leave_an_item_out():
    def measure(item):
        return NOT_APPLICABLE if item.draw == 2 else True

    assert run_audit(planned(), measure, dask=True, max_items=3).not_applicable == 1
