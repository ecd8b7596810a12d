"""A short digest of what a function does, to tell it from another of the same name.

It covers the code, the helpers of the same module that it calls, and plain settings: arguments
that are already given, and constants in capitals. It cannot see into a model or a file.
"""

import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dis import get_instructions
from functools import partial
from hashlib import sha256
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType
from typing import Any

_SECRET = re.compile("token|key|secret|pass|pwd|auth|credential|url|uri|dsn|conn", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:^|_)(?:now|time|clock|today|date|hour|day|week|month|year|wave|run)(?:$|_)", re.IGNORECASE
)
_PLAIN = (str, int, float, PurePath)
_MOST_FUNCTIONS = 200


def code_of(function: Callable[..., Any]) -> str:
    """It starts with Python's version, since another's bytecode cannot be compared."""
    parts = "\n".join(_parts(function, []))
    digest = sha256(parts.encode(errors="backslashreplace")).hexdigest()[:8]
    return f"{sys.version_info.major}.{sys.version_info.minor}/{digest}"


def _parts(function: Any, seen: list[Any]) -> Iterator[str]:
    if len(seen) == _MOST_FUNCTIONS or any(function is it for it in seen):
        return
    seen.append(function)
    if isinstance(function, partial):
        yield from _parts(function.func, seen)
        yield from _settings(_bound(function), seen)
    elif isinstance(function, MethodType):
        yield from _parts(function.__func__, seen)
        # An object's numbers are often counters, which change as it is called.
        own = getattr(function.__self__, "__dict__", {}).items()
        yield from _settings({k: v for k, v in own if isinstance(v, str | PurePath)}, seen)
    elif isinstance(function, FunctionType):
        yield function.__name__
        yield from _instructions(function.__code__)
        yield from _settings(_used_by(function), seen)
    elif wrapped := getattr(function, "__wrapped__", None):  # such as a Prefect task
        yield from _parts(wrapped, seen)
    elif isinstance(call := getattr(function, "__call__", None), MethodType):  # noqa: B004
        yield from _parts(call, seen)
    elif type(function).__module__ == "operator":
        yield repr(function)


def _bound(function: partial[Any]) -> dict[str, Any]:
    with suppress(TypeError, ValueError):
        given = inspect.signature(function.func).bind_partial(*function.args).arguments
        return given | function.keywords
    return function.keywords


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _instructions(code: CodeType) -> Iterator[str]:
    """Comments and line numbers are in no instruction."""
    for step in (step for each in _codes(code) for step in get_instructions(each)):
        value = step.argval
        if isinstance(value, frozenset):  # its order changes from run to run
            value = sorted(map(repr, value))
        if not isinstance(value, CodeType):
            yield f"{step.opname} {value!r}"


def _used_by(function: FunctionType) -> dict[str, Any]:
    """The defaults, constants, helpers and enclosing variables that it reads and never sets."""
    steps = [step for code in _codes(function.__code__) for step in get_instructions(code)]
    used: dict[str, Any] = {}
    for name in (step.argval for step in steps if step.opname == "LOAD_GLOBAL"):
        value = function.__globals__.get(name)
        helper = isinstance(value, FunctionType) and value.__module__ == function.__module__
        if helper or (name.isupper() and isinstance(value, _PLAIN)):
            used[name] = value
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it is not set yet
            used[name] = cell.cell_contents
    code = function.__code__
    names = reversed(code.co_varnames[: code.co_argcount])
    used |= dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
    used |= function.__kwdefaults__ or {}
    assigned = {it.argval for it in steps if it.opname in ("STORE_DEREF", "STORE_GLOBAL")}
    return {name: value for name, value in used.items() if name not in assigned}


def _settings(named: Mapping[str, Any], seen: list[Any]) -> Iterator[str]:
    """A clock is left out, and so is a credential: it rotates, and an export may be public."""
    for name, value in sorted(named.items()):
        if isinstance(value, FunctionType | partial):
            yield from _parts(value, seen)
        elif isinstance(value, _PLAIN) and not (_SECRET.search(name) or _CLOCK.search(name)):
            yield f"{name}={value!r}"
