"""Every test gets a temporary store, and all share one real Prefect server on loopback."""

import os
import shutil
import tempfile
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, settings

from tests.support import servers

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    if hasattr(config, "workerinput"):  # parallel workers inherit the environment
        return
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # the server syncs very often
    roomy = memory and shutil.disk_usage(memory).free > 2**30
    home = tempfile.mkdtemp(prefix="audit-flows-tests-", dir=memory if roomy else None)
    os.environ.update(
        servers.PRIVATE,
        PREFECT_HOME=home,
        PREFECT_API_URL=f"http://127.0.0.1:{servers.free_port()}/api",
        AUDIT_FLOWS_STORE=f"{home}/unused.db",
    )


def pytest_unconfigure(config):
    if not hasattr(config, "workerinput"):
        servers.stop_shared_server()
        shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)


@pytest.fixture(autouse=True)
def own_log_settings():
    """A command run in this process sets them, and a later test's child would inherit them."""
    before = set(os.environ)
    yield
    for name in os.environ.keys() - before:
        if name.startswith("PREFECT_LOGGING_"):
            del os.environ[name]


@pytest.fixture(scope="session")
def prefect_server():
    return servers.shared_server()


@pytest.fixture
def api(prefect_server):
    from tests.support.api import Api

    return Api(prefect_server)


@pytest.fixture
def store(tmp_path, monkeypatch):
    """A SQLite store, which is also the default one."""
    path = str(tmp_path / "store.db")
    monkeypatch.setenv("AUDIT_FLOWS_STORE", path)
    return path


@pytest.fixture
def postgres_store(monkeypatch):
    """An empty schema on the test server, which is also the default store."""
    from tests.support.databases import server_url

    server = server_url("AUDIT_FLOWS_TEST_POSTGRES", "PostgreSQL")
    schema, url = f"test_{uuid.uuid4().hex}", sa.make_url(server)
    engine = sa.create_engine(url.set(drivername="postgresql+psycopg"), poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.execute(sa.text(f"CREATE SCHEMA {schema}"))
    query = {"options": f"-csearch_path={schema}", "application_name": schema}
    location = url.update_query_dict(query).render_as_string(hide_password=False)
    monkeypatch.setenv("AUDIT_FLOWS_STORE", location)
    yield location
    with engine.begin() as connection:
        connection.execute(sa.text(f"DROP SCHEMA {schema} CASCADE"))


@pytest.fixture(params=["store", "postgres_store"], ids=["sqlite", "postgres"])
def any_store(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def shared():
    """Public data kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data is not in ../shared")
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process."""
    from tests.support.commands import run_here

    return lambda *arguments: run_here(arguments, capsys, monkeypatch)
