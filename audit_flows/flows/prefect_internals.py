"""Every private or undocumented name of Prefect and coolname that the package relies on.

A minor release may change any of them. Each is looked up when it is used, so that its loss stops
only what needs it, with an error that says so. Nothing here falls back on a default.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from copy import copy
from functools import reduce
from importlib import import_module
from importlib.metadata import version
from inspect import signature
from typing import TYPE_CHECKING, Any, TypeVar

from prefect import Flow, State
from prefect.context import FlowRunContext, TaskRunContext
from prefect.transactions import get_transaction

from audit_flows.errors import AuditError

if TYPE_CHECKING:
    from prefect.deployments.runner import RunnerDeployment
    from prefect.events import RelatedResource
    from prefect.task_runners import ThreadPoolTaskRunner

F = TypeVar("F", bound=Flow[..., Any])
_TESTED = {"prefect": "3.9.8", "coolname": "5.0.0"}

TASK_LOGGER, TASK_COMPLETED = "prefect.task_runs", "Finished in state Completed"
"""Where and how the end of a task is logged. If they change, the log is only longer."""
TEMPORARY_SERVER = "prefect.server.api.server"
"""The module that a temporary server needs. If it moves, the server only starts more slowly."""


class IncompatibleError(AuditError):
    def __init__(self, name: str, package: str = "prefect") -> None:
        super().__init__(
            f"audit-flows relies on {name}, which {package} {version(package)} has changed. "
            f"Upgrade audit-flows, or install {package}=={_TESTED[package]}."
        )


def most_workers(runner: "ThreadPoolTaskRunner[Any]") -> int:
    return int(_attribute(runner, "_max_workers"))


def storage_icon() -> str:
    """The address of the icon that Prefect's own block for files has."""
    return str(_attribute(import_module("prefect.filesystems"), "LocalFileSystem._logo_url"))


def raise_if_suspended() -> None:
    """Prefect looks for a suspension only between tasks, and a batch may take hours."""
    _attribute(FlowRunContext.get(), "flow_run_suspension_request.raise_if_requested")()


def state_result(state: State[Any], *, raise_on_failure: bool = True) -> Any:
    """The result itself, where an async flow would be given a coroutine."""
    try:
        return state.result(raise_on_failure=raise_on_failure, _sync=True)  # type: ignore[call-overload]
    except TypeError as error:
        if "keyword argument '_sync'" not in str(error):
            raise
        raise IncompatibleError("State.result(_sync=)") from error


def as_subclass(flow: Flow[..., Any], subclass: type[F]) -> F:
    """`with_options` always makes a plain Flow. Ours must still choose what is stored."""
    flow.__class__ = subclass
    return flow  # type: ignore[return-value]


def require_parameter_hook() -> None:
    """Without this method to override, a store's password would be kept with each run."""
    _attribute(Flow, "serialize_parameters")


def rename_task(title: str) -> None:
    """For a task that learns its draws as it works. The name travels with its final state."""
    if context := TaskRunContext.get():
        _attribute(context, "task_run.name")
        context.task_run.name = title


def join_transaction(transaction: object) -> None:
    """Make this the transaction that tasks join. With None, each commits on its own."""
    _imported("prefect.transactions", "Transaction.__var__").set(transaction)
    if get_transaction() is not transaction:
        raise IncompatibleError("prefect.transactions.Transaction.__var__")


@contextmanager
def in_transaction(transaction: object) -> Iterator[None]:
    before = get_transaction()
    join_transaction(transaction)
    try:
        yield
    finally:
        join_transaction(before)


def outside_task_transaction() -> AbstractContextManager[None]:
    """Leave the transaction that every task is, in which one child's failure undoes the others."""
    own = get_transaction()
    return in_transaction(own and _attribute(own, "get_parent")())


@contextmanager
def as_sync_flow() -> Iterator[None]:
    """In a thread of an async flow run: have Prefect's calls take their sync form, and client."""
    context = FlowRunContext.get()
    flow = copy(_attribute(context, "flow"))
    _attribute(flow, "isasync")
    flow.isasync = False
    with (
        _imported("prefect.context", "SyncClientContext.get_or_create")() as clients,
        _attribute(context, "model_copy")(update={"flow": flow, "client": clients.client}),
    ):
        if _imported("prefect._internal.compatibility.async_dispatch", "is_in_async_context")():
            raise IncompatibleError("Flow.isasync")
        yield


def context_for_workers(context: FlowRunContext) -> dict[str, Any]:
    """The flow run's context, in the form that `enter_context` takes in another process."""
    serialized: dict[str, Any] = _imported("prefect.context", "serialize_context")()
    if "task_run_context" not in serialized or "parameters" not in serialized.get(
        "flow_run_context", ()
    ):
        raise IncompatibleError("the keys of prefect.context.serialize_context()")
    serialized["task_run_context"] = {}
    # The flow's own arguments may hold a store's password, or a treatment that cannot travel.
    serialized["flow_run_context"]["parameters"] = context.flow_run and context.flow_run.parameters
    return serialized


def enter_context(stack: ExitStack, serialized: dict[str, Any]) -> None:
    """The flow run's settings and logger, as a task of it would have them."""
    stack.enter_context(_imported("prefect.context", "hydrated_context")(serialized))
    if _attribute(FlowRunContext.get(), "log_prints"):
        stack.enter_context(_imported("prefect.logging.loggers", "patch_print")())


async def related_resources(client: object) -> list["RelatedResource"]:
    """What Prefect's own events of this run are related to. The client's methods are awaited."""
    find = _imported("prefect.events.related", "related_resources_from_run_context")
    return list(await find(client))


def events_client(checkpoint_every: int) -> Any:
    """After that many events, it waits to hear that all have arrived."""
    make: Callable[..., Any] = _imported("prefect.events.clients", "get_events_client")
    if "checkpoint_every" not in signature(make).parameters:
        raise IncompatibleError("get_events_client(checkpoint_every=)")
    return make(checkpoint_every=checkpoint_every)


def form_schema(deployment: "RunnerDeployment") -> Any:
    return _attribute(deployment, "_parameter_openapi_schema")


def set_form_schema(deployment: "RunnerDeployment", schema: Any) -> None:
    form_schema(deployment)  # or we would set an attribute that nothing reads
    deployment._parameter_openapi_schema = schema


def run_name_words() -> tuple[set[str], set[str]]:
    """The adjectives and the animals from which Prefect makes up a run's name."""
    lists: Mapping[str, Any] = _imported("coolname.data", "config")

    def words(kind: str) -> set[str]:
        rule = lists.get(kind, {})
        return set(rule.get("words", ())).union(*map(words, rule.get("lists", ())))

    adjectives, animals = words("adj_any"), words("subj")
    if not adjectives or not animals:
        raise IncompatibleError("the lists in coolname.data.config", "coolname")
    return adjectives, animals


def _attribute(owner: object, path: str) -> Any:
    try:
        return reduce(getattr, path.split("."), owner)
    except AttributeError as error:
        kind = owner if isinstance(owner, type) else type(owner)
        raise IncompatibleError(f"{kind.__name__}.{path}") from error


def _imported(module: str, path: str) -> Any:
    try:
        return reduce(getattr, path.split("."), import_module(module))
    except (ImportError, AttributeError) as error:
        raise IncompatibleError(f"{module}.{path}", module.partition(".")[0]) from error
