"""Reaching a Prefect server, or starting one."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

import httpx
from prefect import get_client
from prefect.client.base import ServerType
from prefect.client.orchestration import SyncPrefectClient
from prefect.settings import (
    PREFECT_API_URL,
    PREFECT_UI_URL,
    get_current_settings,
    temporary_settings,
)

from audit_flows.errors import AuditError, InputError
from audit_flows.flows.prefect_internals import TEMPORARY_SERVER
from audit_flows.importing import without_collecting

_START_SECONDS, _STOP_SECONDS = 300, 20
_HOST = "127.0.0.1"
_PLAIN_SERVER = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
_ADMITTED: set[tuple[object, ...]] = set()  # so that a process asks once, not before each run


@contextmanager
def needing_server() -> Iterator[None]:
    """Fail in plain words if the configured server is down or shut to us, or if any goes down."""
    if get_current_settings().api.url is not None:
        with get_client(sync_client=True) as client:
            if not _admitted(client):
                raise _unreached(_address(client))
    try:
        yield
    except httpx.TransportError as error:
        raise AuditError(
            f"Lost the Prefect server ({error}). Every recorded value is kept; run again."
        ) from None


def import_temporary_server() -> None:
    """If Prefect would start one, import what it must before it can: a thousand modules."""
    settings = get_current_settings()
    if settings.api.url is not None or not settings.server.ephemeral.enabled:
        return
    with without_collecting(), suppress(ImportError):  # Prefect will meet it again, and report it
        import_module(TEMPORARY_SERVER)


def start_temporary_server() -> None:
    """If Prefect would start one, start it deaf to Ctrl-C, which a terminal sends to it as well.

    Otherwise it dies first, and the interrupted run spends over a minute trying to reach it.
    Whichever the server, fail in plain words if it wants credentials that we lack.
    """
    if get_current_settings().api.url is None:
        with _deaf_to_ctrl_c():
            get_client(sync_client=True)
    if _access() not in _ADMITTED:
        with get_client(sync_client=True) as client:
            _admitted(client)


@contextmanager
def some_server(port: int) -> Iterator[str]:
    """The configured server, or else our own on loopback while this lasts. Gives its UI."""
    settings = get_current_settings()
    if settings.api.url is not None:
        with needing_server():
            yield settings.ui_url or settings.api.url.removesuffix("/api")
        return
    _check_free(port)
    ui = f"http://{_HOST}:{port}"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", _HOST]
    environment = {**_PLAIN_SERVER, **os.environ}
    with (
        tempfile.TemporaryFile("w+") as log,
        temporary_settings({PREFECT_API_URL: f"{ui}/api", PREFECT_UI_URL: ui}),
    ):
        # In a session or group of its own it misses Ctrl-C, and so outlasts the runs that need it.
        server = subprocess.Popen(
            [*command, "--port", str(port)],
            env=environment | {"PREFECT_API_URL": f"{ui}/api"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # for Windows
        )
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not (_listening(port) and _answers()):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise AuditError(f"The Prefect server did not start:\n{log.read()[-2000:]}")
                time.sleep(0.3)
            with needing_server():
                yield ui
        finally:
            _stop(server)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process that is started meanwhile inherits this, and stays so."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _admitted(client: SyncPrefectClient) -> bool:
    """False if no server answers. Its health is open to all, so that would not test credentials."""
    try:
        client.hello()
    except httpx.HTTPStatusError as error:
        if error.response.status_code in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise _refusal(client) from None
        if client.api_healthcheck() is not None:
            return False
    except httpx.HTTPError:
        return False
    _ADMITTED.add(_access())
    return True


def _unreached(address: httpx.URL) -> AuditError:
    if "api" not in address.path.split("/"):
        return AuditError(
            f"Cannot reach Prefect's API at {address}, which lacks /api. Set PREFECT_API_URL to "
            f"{str(address).rstrip('/')}/api, and check that the server is running."
        )
    return AuditError(
        f"Cannot reach the Prefect server at {address}. Start it, or unset PREFECT_API_URL to use "
        "one on this machine."
    )


def _refusal(client: SyncPrefectClient) -> AuditError:
    api = get_current_settings().api
    if client.server_type == ServerType.CLOUD:
        given, setting = api.key, "PREFECT_API_KEY (`prefect cloud login` sets it)"
    else:
        given, setting = api.auth_string, "PREFECT_API_AUTH_STRING (user:password)"
    problem = "refused the credentials. Correct" if given else "wants credentials. Set"
    return AuditError(f"The Prefect server at {_address(client)} {problem} {setting}.")


def _access() -> tuple[object, ...]:
    api = get_current_settings().api
    return api.url, api.auth_string, api.key


def _address(client: SyncPrefectClient) -> httpx.URL:
    return client.api_url.copy_with(userinfo=b"")


def _answers() -> bool:
    with get_client(sync_client=True) as client:
        return client.api_healthcheck() is None


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _check_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except (OSError, OverflowError):
        raise InputError(
            f"Port {port} is not free. Give another --port or, if a Prefect server is there, set "
            f"PREFECT_API_URL=http://{_HOST}:{port}/api."
        ) from None


def _stop(server: "subprocess.Popen[bytes]") -> None:
    try:  # on Windows, SIGTERM would give the server no time to finish its writes
        server.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
    except OSError:  # the console has gone
        server.terminate()
    try:
        server.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
