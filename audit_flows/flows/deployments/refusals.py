"""Ending a run that was given something wrong with a sentence, and no traceback."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, cast
from weakref import WeakSet

from prefect import get_run_logger
from prefect.states import Failed

from audit_flows.errors import AuditError

P = ParamSpec("P")
R = TypeVar("R")

_said: WeakSet[BaseException] = WeakSet()


def refusing_plainly(function: Callable[P, R]) -> Callable[P, R]:
    """For a flow's function. A caller in Python still gets the error raised."""

    @wraps(function)
    def refusing(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return function(*args, **kwargs)
        except AuditError as error:
            if not isinstance(error.__cause__, AuditError | None):
                raise  # the operator's own code failed, and they need its traceback
            get_run_logger().error("%s", error)
            _said.add(error)
            logging.getLogger("prefect.flow_runs").addFilter(_not_yet_said)
            return cast(R, Failed(message=str(error), data=error))

    return refusing


def _not_yet_said(record: logging.LogRecord) -> bool:
    """A deployment's process raises the failed state's error again, and logs it as unexpected."""
    return not (record.exc_info and record.exc_info[1] in _said)
