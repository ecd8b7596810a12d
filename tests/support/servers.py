"""Real Prefect servers on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlparse

import sqlalchemy as sa
from filelock import FileLock

PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
}


_SERVER = {"PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "3"}


def administer(statement):
    url = sa.make_url(os.environ["AUDIT_FLOWS_TEST_POSTGRES"]).set(drivername="postgresql+psycopg")
    engine = sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(statement)
    return url


def _server_database(home):
    """PostgreSQL if there is one: on SQLite, a busy server stalls for seconds at a time."""
    try:
        url = administer(f'CREATE DATABASE "{home.name}"')
    except (KeyError, sa.exc.DBAPIError):
        return {}
    url = url.set(drivername="postgresql+asyncpg", database=home.name)
    return {"PREFECT_SERVER_DATABASE_CONNECTION_URL": url.render_as_string(hide_password=False)}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, what, seconds=120):
    """Poll until `check` gives something true. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return found


def answers(api_url):
    with suppress(OSError), urllib.request.urlopen(f"{api_url}/health", timeout=5):
        return True
    return False


def shared_server():
    """Start the session's server unless another worker has."""
    home, api_url = Path(os.environ["PREFECT_HOME"]), os.environ["PREFECT_API_URL"]
    with FileLock(home / "starting.lock"):
        if not (home / "tests.pid").exists():
            command = ["server", "start", "--host", "127.0.0.1", "--port", urlparse(api_url).port]
            with (home / "server.log").open("w") as log:
                process = subprocess.Popen(
                    [sys.executable, "-m", "prefect", *map(str, command)],
                    env={**os.environ, **_SERVER, **_server_database(home)},
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            (home / "tests.pid").write_text(str(process.pid))
    eventually(lambda: answers(api_url), "the Prefect server")
    return api_url


@contextmanager
def running(command, log, **options):
    """A process of ours, stopped with all its children at the end."""
    with Path(log).open("w") as file:
        process = subprocess.Popen(
            list(map(str, command)), stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def stop_shared_server():
    home = Path(os.environ["PREFECT_HOME"])
    if (home / "tests.pid").exists():
        with suppress(ProcessLookupError):
            os.killpg(int((home / "tests.pid").read_text()), signal.SIGKILL)
        with suppress(KeyError, sa.exc.DBAPIError):
            administer(f'DROP DATABASE IF EXISTS "{home.name}" WITH (FORCE)')
