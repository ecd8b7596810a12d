"""`audit-flows desk`: its address, its refusals, and stopping and starting again."""

import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import httpx
import pytest

from audit_flows.desk import entrance, starting
from audit_flows.desk.access.people import add_person
from audit_flows.desk.address import origin
from audit_flows.desk.options import DeskOptions
from audit_flows.desk.starting import running_desk
from audit_flows.errors import AuditWarning, InputError
from audit_flows.store.database import Store
from tests.support.invoices import invoices_audit
from tests.support.processes import desk_process, get

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.fixture
def never_listening(monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *a, **k: pytest.fail("it would listen"))


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        (" HTTPS://Desk.Example.ORG:443/ ", "https://desk.example.org"),
        ("http://localhost:80", "http://localhost"),
        ("http://localhost:443", "http://localhost:443"),
        ("https://desk.example:08443", "https://desk.example:8443"),
        ("http://[0:0:0:0:0:0:0:1]:4300", "http://[::1]:4300"),
        ("https://Bücher.example", "https://xn--bcher-kva.example"),
    ],
)
def test_the_url_is_written_as_a_browser_sends_it(typed, sent):
    assert origin(typed) == sent


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--url", "desk.example:8443"], "does not begin with http"),
        (["--url", "ftp://desk.example"], "does not begin with http"),
        (["--url", ""], "does not begin with http"),
        (["--url", "https://desk.example/enter/s3cret"], "has a path"),
        (["--url", "https://desk.example?s3cret"], "has a path"),
        (["--url", "https://me:s3cret@desk.example"], "a user name or a password"),
        (["--url", "https://desk.example:s3cret"], "no browser could open"),
        (["--url", "https://desk example"], "no browser could open"),
        (["--url", "http://0.0.0.0:4300"], "no browser could open"),
        (["--host", "0.0.0.0"], "give --url too"),
        (["--host", "::"], "give --url too"),
        (["--host", "localhost.example"], "give --url too"),
        (["--host", " "], "--host is blank"),
        (["--port", "65536"], "give 1 to 65535"),
        (["--who", " "], "name is blank"),
        (["--hold-minutes", "0"], "give more than 0"),
        (["--hold-minutes", "nan"], "give more than 0"),
        (["--picture-column", "scan"], "Pictures need both"),
        (["--picture-folder", "."], "Pictures need both"),
        (["--picture-column", "scan", "--picture-folder", "nowhere"], "There is no folder"),
    ],
)
def test_a_bad_option_starts_nothing(cli, store, never_listening, arguments, said):
    ran = cli("desk", *arguments)
    assert (ran.code, ran.out, Path(store).exists()) == (2, "", False)
    assert said in ran.err
    assert "s3cret" not in ran.err


@pytest.mark.parametrize(
    ("host", "url", "warns"),
    [
        ("0.0.0.0", "http://desk.example", True),
        ("0.0.0.0", "http://localhost:4300", True),
        ("127.0.0.1", "http://desk.example", True),
        ("0.0.0.0", "https://desk.example", False),
        ("127.0.0.1", "http://localhost:8080", False),
        ("::1", None, False),
    ],
)
def test_plain_http_beyond_this_machine_gets_a_warning(never_listening, host, url, warns):
    assert bool(DeskOptions(host=host, url=url).exposure()) == warns


def test_the_options_reach_the_desk_and_doubtful_ones_are_warned_of(tmp_path):
    invoices_audit(claim="mean > 0.5")
    options = DeskOptions(
        0,
        url="http://Desk.example:80",
        picture_column="scan",
        picture_folder=tmp_path,
        hold_minutes=5,
    )
    with (
        pytest.warns(AuditWarning) as warned,
        running_desk(Store(), options) as (desk, link, lines),
    ):
        assert (desk.hold, desk.pictures) == (timedelta(minutes=5), ("scan", tmp_path))
    assert link.startswith("http://desk.example/enter/")
    assert lines[0].startswith("Desk: http://desk.example, listening on 127.0.0.1:")
    said = " ".join(str(it.message) for it in warned)
    assert "plain http" in said
    assert "No population has a column 'scan'" in said


def test_a_taken_port_is_refused_unless_nobody_chose_it(cli, store, taken, monkeypatch):
    ran = cli("desk", "--port", taken)
    assert (ran.code, Path(store).exists()) == (2, False)
    assert f"Port {taken} is taken" in ran.err

    monkeypatch.setattr(starting, "DEFAULT_PORT", taken)
    with running_desk(Store(), DeskOptions(), may_move=True) as started:
        assert started.lines[0].endswith(f"since port {taken} is taken")
        assert get(started.link).status_code == 303
    for chosen in (DeskOptions(taken), DeskOptions(url="https://desk.example")):
        with (
            pytest.raises(InputError, match="is taken"),
            running_desk(Store(), chosen, may_move=True),
        ):
            pass


def test_a_file_that_is_no_store_is_refused(cli, store):
    Path(store).write_text("no database " * 100)
    ran = cli("desk", "--port", 0)
    assert (ran.code, ran.out) == (1, "")
    assert "not an audit-flows store" in ran.err


def test_the_operator_cannot_take_an_inspectors_name(cli):
    add_person(Store(), "Board 1", "inspector")
    assert "under another name" in cli("desk", "--port", 0, "--who", "board 1").err


def test_no_token_is_logged_even_by_a_fault(caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    with running_desk(Store(), DeskOptions(0)) as started:
        cookie = get(started.link).cookies[started.desk.cookie_name]
        monkeypatch.setattr(entrance, "new_cookie", lambda *given: 1 / 0)
        assert get(started.link).status_code == 500
    logged = [caplog.handler.format(it) for it in caplog.records if not it.name.startswith("http")]
    assert "ZeroDivisionError" in str(logged)
    assert started.link[-64:] not in str(logged)
    assert cookie not in str(logged)


@pytest.mark.slow
def test_a_read_only_store_is_refused():
    script = (
        "import os, audit_flows.cli as cli, audit_flows.cli.running, audit_flows.desk.starting\n"
        "cli.app, cli.desk.Store().exists\n"
        "os.geteuid() or os.setuid(65534)\n"
        "cli.main()"
    )
    with tempfile.TemporaryDirectory() as folder:
        add_person(Store(path := Path(folder, "store.db")), "Reviewer", "manager")
        path.chmod(0o444)
        Path(folder).chmod(0o755)
        done = subprocess.run(
            [sys.executable, "-c", script, "desk", "--port", "0", "--who", "Reviewer"],
            env=os.environ | {"AUDIT_FLOWS_STORE": str(path)},
            capture_output=True,
            text=True,
            timeout=120,
        )
    assert (done.returncode, done.stdout) == (1, "")
    assert "The store may be read-only" in done.stderr


@pytest.mark.slow
def test_it_stops_cleanly_and_restarts_with_everyone_signed_in(any_store, tmp_path, cli):
    script = (
        "import sys, audit_flows.cli as cli; cli.app\n"
        "print('at first', {'starlette', 'uvicorn', 'prefect'} & set(sys.modules))\n"
        "try: cli.main()\n"
        "finally: print('prefect at last', 'prefect' in sys.modules)"
    )
    log, command = tmp_path / "desk.log", [sys.executable, "-c", script]
    with httpx.Client(trust_env=False) as browser:
        with desk_process(log, "desk", "--port", 0, command=command) as (process, link):
            url = link.partition("/enter/")[0]
            browser.get(link)
            assert f"\n{url}/enter/" in cli("people", "add", "Board 1", "--role", "inspector").out
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        lines = log.read_text().splitlines()
        assert lines[:2] == ["at first set()", f"Store: {Store().label}"]
        assert lines[-2:] == ["Stopped.", "prefect at last False"]

        with desk_process(log, "desk", "--port", httpx.URL(url).port) as (process, _):
            assert browser.get(url).headers["location"] == "/audits"
            assert get(link).status_code == 401
            process.terminate()
            assert process.wait(60) == 0
        assert log.read_text().endswith("Press Ctrl-C to stop.\nStopped.\n")
