"""Real Prefect servers on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlparse

from filelock import FileLock

PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, what, seconds=150):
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
                    env={**os.environ, "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "3"},
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            (home / "tests.pid").write_text(str(process.pid))
    eventually(lambda: answers(api_url), "the Prefect server")
    return api_url


def stop_shared_server():
    with suppress(FileNotFoundError, ProcessLookupError):
        pid = int(Path(os.environ["PREFECT_HOME"], "tests.pid").read_text())
        os.killpg(pid, signal.SIGKILL)
