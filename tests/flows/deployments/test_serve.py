"""Choosing what to serve, and starting again."""

import asyncio
import json
import os
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from select import select

import httpx
import pytest
from filelock import FileLock

from audit_flows import Audit, InputError, continue_audit, serve_audits
from audit_flows.flows.deployments.registering import chosen_flows
from audit_flows.flows.deployments.short_forms.menu import MENU
from tests.support.api import deploy, execute
from tests.support.audits import started
from tests.support.commands import COMMAND

pytestmark = pytest.mark.usefixtures("store")


def test_forms_are_chosen_by_number_title_or_flow():
    asked = [1, "3. Read a report", "raise a budget, 2", "recurring-audit"]
    names = {"quick-start", "read-report", "raise-budget", "quick-continue", "recurring-audit"}
    assert chosen_flows(asked) == names
    every = [*range(1, len(MENU)), "enter a hand count"]
    assert chosen_flows(every) == {flow.name for flow in MENU.values()}


@pytest.mark.parametrize(
    ("only", "said"), [(["1", "77"], "no '77' to serve.*1. Start an audit"), ([], "nothing to")]
)
def test_a_wrong_choice_is_refused_before_anything_starts(only, said):
    with pytest.raises(InputError, match=said):
        serve_audits(only=only)


def test_under_a_running_loop_it_says_what_to_do():
    async def notebook():
        serve_audits()

    with pytest.raises(InputError, match=r"running event loop.*from a plain script"):
        asyncio.run(notebook())


@contextmanager
def allowing_five_deployments(api):
    """A proxy before the real server. Gives its URL, and the deployments made through it."""
    made = set()

    class Limit(BaseHTTPRequestHandler):
        def tunnel(self):
            """Events go by WebSocket."""
            with socket.create_connection(("127.0.0.1", httpx.URL(api.url).port)) as server:
                headers = "".join(f"{k}: {v}\r\n" for k, v in self.headers.items())
                server.sendall(f"{self.requestline}\r\n{headers}\r\n".encode())
                other = {server: self.connection, self.connection: server}
                with suppress(OSError):
                    while data := (end := select(other, [], [])[0][0]).recv(65536):
                        other[end].sendall(data)

        def forward(self):
            if "Upgrade" in self.headers:
                self.tunnel()
                return
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            creates = (self.command, self.path) == ("POST", "/api/deployments/")
            if creates and len(made) == 5:
                answer = httpx.Response(403, json={"detail": "Your plan allows\n5 deployments."})
            else:
                url, kind = api.url.removesuffix("/api"), {"Content-Type": "application/json"}
                answer = httpx.request(
                    self.command, url + self.path, content=body, headers=kind, timeout=120
                )
            if creates and answer.is_success:
                made.add(json.loads(answer.content)["id"])
            if self.command == "DELETE":
                made.discard(self.path.removeprefix("/api/deployments/"))
            self.send_response(answer.status_code)
            self.send_header("Content-Length", str(len(answer.content)))
            self.end_headers()
            self.wfile.write(answer.content)

        do_GET = do_POST = do_PATCH = do_DELETE = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Limit) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}/api", made
        finally:
            proxy.shutdown()


@pytest.mark.slow
def test_a_server_that_allows_five_refuses_in_a_line_and_then_takes_any_five(api, serving):
    with allowing_five_deployments(api) as (url, made):
        environment = os.environ | {"PREFECT_API_URL": url}
        with FileLock(Path(os.environ["PREFECT_HOME"], "serving.lock")):
            names = {"name": {"any_": [*MENU, "audit-flows"]}}
            for earlier in api.post("/deployments/filter", deployments=names):
                api.call("DELETE", f"/deployments/{earlier['id']}")
            done = subprocess.run(
                [*COMMAND, "serve"], env=environment, capture_output=True, text=True, timeout=120
            )
        line, *more = done.stderr.splitlines()
        assert not more, done.stderr
        assert "6. Correct a value': Your plan allows 5 deployments. If" in line
        assert (done.returncode, "--only" in line, made) == (1, True, set())

        only = ["--only", "2,3,6", "--only", "start-audit,rollout-wave"]
        with serving(*COMMAND, "serve", *only, env=environment) as (_, log):
            served = sorted(api.get(f"/deployments/{it}")["name"][0] for it in made)
            assert served == ["2", "3", "6", "a", "a"]
            assert [title[0] for title in MENU if title in log.read_text()] == ["2", "3", "6"]


@pytest.mark.slow
def test_answers_that_a_stopped_run_never_read_are_recorded_on_restart(api, serving):
    started()
    runs = [api.new_run(deploy(continue_audit), "PENDING", audit="audit") for _ in range(2)]
    for run in runs:
        execute(continue_audit, run)
    answers = {f"draw_{n}": "yes" if n % 2 else "no" for n in range(1, 11)}
    # Ctrl-C leaves a run crashed, and a kill leaves it as it was.
    for run, state, typed in zip(
        runs, ("CRASHED", "PENDING"), (answers, {"draw_1": "no"}), strict=True
    ):
        assert api.resume(run, **typed) == "ACCEPT"
        api.post(f"/flow_runs/{run}/set_state", state={"type": state}, force=True)
    with serving(*COMMAND, "serve", "--only", "2") as (_, log):
        assert "Recorded 10 answers for the audit 'audit'" in log.read_text()
    audit = Audit.open("audit")
    assert [row["value"] for row in audit.history()] == [1, 0] * 5
    assert "yes counts, but another gave no" in str(audit.result())
