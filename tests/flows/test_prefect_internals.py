"""Each private name still does what we need of it, and its loss is an error that names it."""

import ast
import asyncio
import builtins
import importlib.util
import logging
from contextlib import ExitStack
from contextvars import Context
from pathlib import Path
from uuid import UUID

import coolname.data
import pytest
from prefect import Flow, flow, get_run_logger, task
from prefect.artifacts import create_progress_artifact
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.context import FlowRunContext
from prefect.exceptions import Pause
from prefect.runtime import flow_run
from prefect.states import Completed, Suspended
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.transactions import get_transaction, transaction
from prefect.utilities.names import generate_slug

import audit_flows
from audit_flows import run_audit
from audit_flows.errors import AuditWarning
from audit_flows.flows import prefect_internals as internals
from audit_flows.flows.prefect_internals import IncompatibleError
from audit_flows.flows.ui.run_names import _made_up
from tests.support.audits import planned
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


def test_no_other_module_uses_a_private_name():
    found, package = [], Path(audit_flows.__file__).parent
    for path in {*package.glob("flows/**/*.py"), *package.glob("measuring/*.py")}:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if path.name != "prefect_internals.py" and is_private(node):
                found.append(f"{path.name}: {ast.unparse(node)}")
    assert found == []


def is_private(node):
    def hidden(name):
        return name.startswith("_") and not name.endswith("__") and name != "_replace"

    match node:
        case ast.Attribute(value=owner, attr=name):
            return hidden(name) and ast.unparse(owner) not in ("self", "cls", "super()")
        case ast.keyword(arg=str(name)):
            return hidden(name)
        case ast.Call(func=ast.Name(id="getattr" | "setattr"), args=[_, ast.Constant(name), *_]):
            return hidden(name)
        case ast.ImportFrom(module=str(module), names=names):
            parts = [*module.split("."), *(it.name for it in names)]
            return parts[0] == "coolname" or (parts[0] == "prefect" and any(map(hidden, parts)))
    return False


def test_the_storage_icon():
    assert internals.storage_icon().startswith("https://")


def test_the_thread_pools_size():
    runner = ThreadPoolTaskRunner(max_workers=3)
    assert internals.most_workers(runner) == 3
    del runner._max_workers
    with pytest.raises(IncompatibleError, match=r"_max_workers, which prefect 3\..*prefect==3"):
        internals.most_workers(runner)


@pytest.mark.slow
def test_the_request_to_suspend():
    @flow
    def probe():
        context = FlowRunContext.get()
        internals.raise_if_suspended()
        with (
            context.model_copy(update={"flow_run_suspension_request": None}),
            pytest.raises(IncompatibleError, match="flow_run_suspension_request"),
        ):
            internals.raise_if_suspended()
        request = type(context.flow_run_suspension_request)()
        request.mark_requested(Suspended())
        with (
            context.model_copy(update={"flow_run_suspension_request": request}),
            pytest.raises(Pause),
        ):
            internals.raise_if_suspended()

    probe()


def test_a_states_result_and_a_subclass(monkeypatch):
    async def on_a_loop():
        return internals.state_result(Completed(data=4))

    assert asyncio.run(on_a_loop()) == 4
    assert type(run_audit.with_options(retries=1)) is type(run_audit)
    monkeypatch.setattr(type(Completed()), "result", lambda self, raise_on_failure: None)
    with pytest.raises(IncompatibleError, match="_sync"):
        internals.state_result(Completed(data=4))


def test_no_run_starts_if_its_parameters_could_not_be_redacted(monkeypatch):
    monkeypatch.delattr(Flow, "serialize_parameters")
    with pytest.raises(IncompatibleError, match="serialize_parameters"):
        run_audit(planned(), bool)


@pytest.mark.slow
def test_a_tasks_name_log_line_and_transaction(api, caplog):
    @task
    def step():
        internals.rename_task("renamed")
        with internals.outside_task_transaction():
            return get_transaction()

    @flow
    def probe():
        with transaction() as around:
            return step() is around, step.submit().task_run_id

    with caplog.at_level(logging.INFO, internals.TASK_LOGGER):
        outside, task_run = probe()
    assert outside
    ours = [it.getMessage() for it in caplog.records if it.name == internals.TASK_LOGGER]
    assert any(line.startswith(internals.TASK_COMPLETED) for line in ours)
    wanted = {"id": {"any_": [str(task_run)]}, "name": {"any_": ["renamed"]}}
    eventually(lambda: api.post("/task_runs/filter", task_runs=wanted), "the new name", 60)


@pytest.mark.slow
def test_an_async_flows_context_in_a_thread_and_in_another_process():
    def in_a_thread():
        with internals.as_sync_flow():
            context = FlowRunContext.get()
            assert isinstance(context.client, SyncPrefectClient)
            assert isinstance(create_progress_artifact(1), UUID)
            return internals.context_for_workers(context)

    def elsewhere(serialized):
        with ExitStack() as stack:
            internals.enter_context(stack, serialized)
            return get_run_logger().extra["flow_run_id"], builtins.print is not plain_print

    @flow(log_prints=True)
    async def probe():
        serialized = await asyncio.to_thread(in_a_thread)
        related = await internals.related_resources(get_client())
        assert FlowRunContext.get().flow.isasync
        assert f"prefect.flow-run.{flow_run.id}" in [it.id for it in related]
        kept.extend([flow_run.id, serialized])

    plain_print, kept = builtins.print, []
    asyncio.run(probe())
    assert Context().run(elsewhere, kept[1]) == (kept[0], True)


def test_a_deployments_form():
    deployment = audit_flows.continue_audit.to_deployment("form")
    schema = internals.form_schema(deployment)
    assert "audit" in schema.properties
    internals.set_form_schema(deployment, schema.model_copy(update={"required": ["marked"]}))
    assert internals.form_schema(deployment).required == ["marked"]
    with pytest.raises(IncompatibleError, match="_parameter_openapi_schema"):
        internals.set_form_schema(Completed(), schema)


def test_the_temporary_servers_module_and_the_events_client(monkeypatch):
    assert importlib.util.find_spec(internals.TEMPORARY_SERVER)
    assert callable(internals.events_client(checkpoint_every=3).emit)
    monkeypatch.setattr("prefect.events.clients.get_events_client", lambda: None)
    with pytest.raises(IncompatibleError, match="checkpoint_every"):
        internals.events_client(checkpoint_every=3)


@pytest.mark.slow
def test_the_words_of_prefects_names(monkeypatch):
    assert all(_made_up(generate_slug(2)) for _ in range(200))
    monkeypatch.setattr(coolname.data, "config", {})
    with pytest.warns(AuditWarning, match="coolname.data.config, which coolname"):
        assert not flow(lambda: _made_up("brave-otter"))()


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("prefect.context.serialize_context", lambda: internals.context_for_workers(None)),
        ("prefect.context.hydrated_context", lambda: internals.enter_context(ExitStack(), {})),
        ("prefect.transactions.BaseTransaction.__var__", lambda: internals.join_transaction(None)),
        ("prefect.events.clients.get_events_client", lambda: internals.events_client(1)),
        (
            "prefect.events.related.related_resources_from_run_context",
            lambda: asyncio.run(internals.related_resources(None)),
        ),
        ("coolname.data.config", internals.run_name_words),
    ],
)
def test_a_name_that_has_gone_is_named(name, use, monkeypatch):
    monkeypatch.delattr(name)
    with pytest.raises(IncompatibleError, match=name.rpartition(".")[2]):
        use()
