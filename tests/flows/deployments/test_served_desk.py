"""`serve` with its desk."""

import os
import socket
from pathlib import Path

import pytest

from audit_flows import InputError, serve_audits
from audit_flows.desk import starting
from audit_flows.desk.access.people import add_person
from audit_flows.flows.deployments.served_desk import served_desk
from audit_flows.ledger import current_user
from audit_flows.store import sqlite
from audit_flows.store.database import Store
from tests.support.api import unique
from tests.support.audits import started
from tests.support.commands import COMMAND
from tests.support.entering import enter_until_ended
from tests.support.line import Line
from tests.support.processes import get, link_in
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("store")
VARIABLE = "AUDIT_FLOWS_DESK_URL"


@pytest.fixture
def taken(monkeypatch):
    """The desk's usual port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        monkeypatch.setattr(starting, "DEFAULT_PORT", port := listener.getsockname()[1])
        yield port


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"desk": 4300}, "A port is desk_port"),
        ({"desk": {"colour": "red"}}, "no option 'colour'; it has 'host', 'url'"),
        ({"desk": False, "desk_port": 0}, "leave one of them out"),
        ({"desk_port": False}, "give 1 to 65535"),
        ({"desk": {"url": "desk.example"}}, "--desk-url does not begin with http"),
    ],
)
def test_a_bad_choice_for_the_desk_is_refused_before_anything_starts(store, given, said):
    with pytest.raises(InputError, match=said):
        serve_audits(**given)
    assert not Path(store).exists()


def test_a_desk_option_is_refused_with_no_desk(cli):
    assert "--desk-port has no use" in cli("serve", "--no-desk", "--desk-port", 0).err


def test_the_usual_port_may_be_taken_but_not_a_chosen_one(taken):
    with served_desk(Store(), True, None, avoid=0) as lines:
        assert lines[0] == f"Desk: {os.environ[VARIABLE]}, since port {taken} is taken"
    assert VARIABLE not in os.environ
    with pytest.raises(InputError, match="Give another --desk-port"):
        serve_audits(desk_port=taken)


def test_a_desk_that_cannot_start_does_not_stop_a_released_call(taken, monkeypatch):
    add_person(Store(), current_user(), "inspector")
    with served_desk(Store(), True, None, avoid=0) as [line]:
        assert line.startswith("Desk: not started.")
    monkeypatch.setattr(sqlite, "connect", sqlite.ReadOnlyConnection)
    with served_desk(Store(), {"who": "Reviewer"}, 0, avoid=0) as [line]:
        assert "The store may be read-only" in line
        assert VARIABLE not in os.environ


def test_with_no_desk_no_store_is_made_and_the_operators_address_stands(store, monkeypatch):
    monkeypatch.setenv(VARIABLE, "https://desk.example")
    with served_desk(Store(), False, None, avoid=0) as [line]:
        assert "Runs link to the desk at https://desk.example" in line
    assert not Path(store).exists()
    with served_desk(Store(), True, 0, avoid=0):
        assert os.environ[VARIABLE] == "https://desk.example"


@pytest.mark.slow
def test_an_audit_that_a_run_waits_on_ends_at_the_desk(api, serving):
    line, first, second = Line(api.url), unique("audit"), unique("audit")
    environment = os.environ | {
        "PREFECT_API_URL": line.url,
        "PREFECT_CLIENT_MAX_RETRIES": "0",
        "PREFECT_LOGGING_LEVEL": "INFO",
    }
    # A command that an earlier test ran in this process leaves this set, and it hides errors.
    environment.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
    command = [*COMMAND, "serve", "--only", "continue-audit", "--desk-port", "0"]
    with serving(*command, env=environment) as (process, log):
        desk, _, token = link_in(log.read_text()).partition("/enter/")
        assert get(f"{desk}/enter/{token}").status_code == 303
        started(4, first), started(4, second)
        deployment = api.get("/deployments/name/continue-audit/audit-flows")["id"]
        run = api.new_run(deployment, audit=second)
        assert api.resting(run)["type"] == "PAUSED"
        logs = eventually(lambda: "/inspect" in (it := str(api.logs(run))) and it, "the log")
        assert f"at the desk: {desk}/audits/2'" in logs
        assert f"{desk}/audits/2/inspect" in logs
        assert f"]({desk}/audits/2/inspect)" in api.artifacts(run)["markdown"]["data"]

        enter_until_ended(second)
        line.fault = "cut"
        enter_until_ended(first, lambda item: False)
        eventually(lambda: "Cannot send the events" in log.read_text(), "the complaint")
        line.fault = None
        for name, outcome in ((first, "refuted"), (second, "confirmed")):
            [event] = eventually(lambda name=name: api.events(name), "the event")
            assert event["event"] == f"audit-flows.audit.{outcome}"
        eventually(lambda: api.state(run)["name"] == "Confirmed", "the waiting run to end")
        assert api.tables(first)[0]["rows"][first]["Desk"] == f"{desk}/audits/1"

        process.terminate()
        assert process.wait(120) == 0
    line.cut()
    assert token.encode() not in line.carried
    assert log.read_text().count(token) == 1
