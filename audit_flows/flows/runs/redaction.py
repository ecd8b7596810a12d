"""Flows whose parameters are safe to keep: Prefect stores a run's parameters in plain text."""

import asyncio
import inspect
import json
import os
import threading
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, ParamSpec, TypeVar

from prefect import Flow, State
from prefect.settings import get_current_settings

from audit_flows.errors import AuditError
from audit_flows.flows.prefect_internals import as_subclass, require_parameter_hook, state_result
from audit_flows.flows.server import import_temporary_server, start_temporary_server
from audit_flows.flows.ui.chart_loading import loading_charts
from audit_flows.flows.ui.run_names import first_name
from audit_flows.measuring.event_loops import awaited_by
from audit_flows.plans.plan import AuditPlan
from audit_flows.store.database import Store

P = ParamSpec("P")
R = TypeVar("R")
_reaching = threading.Lock()


class RedactedFlow(Flow[P, R]):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        require_parameter_hook()
        # After a retry, Prefect's own call would raise the failed attempt's error, not the result.
        wants_state, kwargs["return_state"] = kwargs.get("return_state"), True
        call = partial(super().__call__, *args, **kwargs)
        if inspect.iscoroutinefunction(self.fn):
            return _awaited(call, bool(wants_state))
        _reach_server()
        with awaited_by(None):  # if an awaited run's measure calls this, its loop may be blocked
            state: Any = call()
        return state if wants_state else _result(state)

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        shown = {k: _shown(k, v) for k, v in parameters.items()}
        try:  # Prefect's way imports FastAPI, which takes as long as a small audit
            return dict(json.loads(json.dumps(shown, allow_nan=False)))
        except (TypeError, ValueError):
            return super().serialize_parameters(shown)

    def with_options(self, **options: Any) -> Flow[P, R]:
        return as_subclass(super().with_options(**options), RedactedFlow)


async def _awaited(call: Callable[[], Any], wants_state: bool) -> Any:
    await asyncio.to_thread(_reach_server)
    state = await call()
    return state if wants_state else _result(state)


def _reach_server() -> None:
    with _reaching:  # or runs that start together would each start a server
        import_temporary_server()  # before the charts, whose loading would hold it up
        with nullcontext() if get_current_settings().api.url else loading_charts():
            start_temporary_server()


def _result(state: State[Any]) -> Any:
    failure = state.is_failed() and state_result(state, raise_on_failure=False)
    if isinstance(failure, Exception):
        raise failure  # from here, its traceback is not doubled
    return state_result(state)


def redacted_flow(name: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    # A failed validation would log every parameter, so the flows check their own. Their results
    # are in the store, and need no second copy.
    return lambda function: RedactedFlow(
        function,
        name=name,
        description=(function.__doc__ or "").partition("\n")[0],  # the rest is for programmers
        flow_run_name=first_name,
        validate_parameters=False,
        persist_result=False,
    )


def _shown(name: str, value: Any) -> Any:
    if name == "store" and isinstance(value, str | os.PathLike):
        try:
            return Store(value).label
        except AuditError:
            return "(not a valid store)"
    if isinstance(value, AuditPlan):  # a prior over counts can exceed Prefect's size limit
        long_prior = isinstance(value.prior, tuple) and len(value.prior) > 1000
        return value.model_dump(exclude_none=True, exclude={"prior"} if long_prior else None)
    if callable(value):  # its attributes may hold credentials
        return getattr(value, "__qualname__", type(value).__qualname__)
    return value
