"""What a short form is made of: titled boxes, dropdowns, and a flow that reads them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Literal, get_args

from prefect import Flow, get_run_logger
from prefect.states import Completed
from pydantic import Field

from audit_flows.errors import AuditError, InputError
from audit_flows.flows.deployments.flow_parameters import SAVED_MODULE
from audit_flows.flows.deployments.refusals import refusing_plainly
from audit_flows.flows.deployments.short_forms.screen_words import in_screen_words
from audit_flows.flows.runs.redaction import redacted_flow

Choices = Literal[
    "populations",
    "sources",
    "audits",
    "open audits",
    "stopped audits",
    "archived audits",
    "values",
    "more values",
]
CHOICES = "x-choices"
"""In a field's schema, the list that its dropdown is filled from."""
EMPTY: dict[str, str] = {
    "populations": "(No populations yet: register one first)",
    "sources": "(No sources: ask the operator to name one with register_source)",
    "audits": "(No audits yet: start one first)",
    "open audits": "(No audit is open: start one, or raise a budget)",
    "stopped audits": "(No audits yet: start one first)",
    "archived audits": "(No audit is archived)",
}
"""The one thing that an empty dropdown offers."""


def box(title: str, text: str, *, least: int | None = None) -> Any:
    # Prefect titles a field with its parameter's name, unless the schema itself says otherwise.
    return Field(description=text, ge=least, json_schema_extra={"title": title})


def dropdown(title: str, text: str, choices: Choices) -> Any:
    """A box to type in, until `dropdowns.py` fills it."""
    return Field(description=text, json_schema_extra={"title": title, CHOICES: choices})


def form_flow(name: str) -> Callable[[Callable[..., Any]], Flow[..., Any]]:
    """A flow that takes what a form gives: text with stray spaces, or an empty list's stand-in."""

    def decorate(function: Callable[..., Any]) -> Flow[..., Any]:
        signature = inspect.signature(function)

        @wraps(function)
        def reading(*args: Any, **kwargs: Any) -> Any:
            given = signature.bind(*args, **kwargs).arguments
            read = {k: _read(signature.parameters[k], v) for k, v in given.items()}
            try:
                return function(**read)
            except AuditError as error:
                titles = {k: _title(it) for k, it in signature.parameters.items()}
                error.args = (in_screen_words(str(error), titles),)
                raise

        flow = refusing_plainly(reading)
        flow.__module__ = SAVED_MODULE
        return redacted_flow(name)(flow)

    return decorate


def done(state: str, message: str) -> Any:
    """Return this from a flow. The UI shows a run's log before its state's message."""
    get_run_logger().info("%s", message)
    return Completed(name=state, message=message)


def _title(parameter: inspect.Parameter) -> str:
    return str(get_args(parameter.annotation)[1].json_schema_extra["title"])


def _read(parameter: inspect.Parameter, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value in EMPTY.values():
        raise InputError(f"{value.strip('()')}.")
    if not value.strip() and parameter.default is parameter.empty:
        raise InputError(f'"{_title(parameter)}" is empty; fill it in.')
    return value.strip()
