"""A short digest of what a function does, to tell it from another of the same name.

It covers the code, the helpers of the same module that it calls, and their settings. It cannot see
into a model or a file.
"""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from dis import Instruction, get_instructions
from functools import partial
from hashlib import sha256
from types import CodeType, FunctionType, MethodType
from typing import Any

from audit_flows.measuring.function_settings import setting_text

_MOST_FUNCTIONS = 200
_FILLING = {"STORE_SUBSCR", "setdefault", "update", "pop"}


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
        yield from _settings({"self": function.__self__} | _other_methods(function), seen)
    elif isinstance(function, FunctionType):
        steps = list(_steps(function.__code__))
        yield function.__name__
        yield from filter(None, map(_step_text, steps))
        yield from _settings(_used_by(function, steps), seen)
    elif wrapped := _wrapped(function):
        yield from _parts(wrapped, seen)
    elif isinstance(call := getattr(function, "__call__", None), MethodType):  # noqa: B004
        yield from _parts(call, seen)
    elif type(function).__module__ == "operator":
        yield repr(function)


def _wrapped(thing: object) -> FunctionType | None:
    """The function inside a Prefect task or a cache. No attribute's own code is run."""
    inner = inspect.getattr_static(thing, "__wrapped__", None) if callable(thing) else None
    return inner if isinstance(inner, FunctionType) else None


def _bound(function: partial[Any]) -> dict[str, Any]:
    with suppress(TypeError, ValueError):
        given = inspect.signature(function.func).bind_partial(*function.args).arguments
        return given | function.keywords
    return function.keywords


def _other_methods(method: MethodType) -> dict[str, Any]:
    own = vars(type(method.__self__)).items()
    return {name: it for name, it in own if isinstance(it, FunctionType)}


def _steps(code: CodeType) -> Iterator[Instruction]:
    yield from get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _step_text(step: Instruction) -> str | None:
    """Comments and line numbers are in no instruction."""
    value = step.argval
    if isinstance(value, frozenset):  # its order changes from run to run
        value = sorted(map(repr, value))
    return None if isinstance(value, CodeType) else f"{step.opname} {value!r}"


def _used_by(function: FunctionType, steps: list[Instruction]) -> dict[str, Any]:
    """The defaults, constants, helpers and enclosing variables that it reads and never sets."""
    code, used = function.__code__, {}
    for name in (step.argval for step in steps if step.opname == "LOAD_GLOBAL"):
        value = function.__globals__.get(name)
        inner = _wrapped(value) or value
        helper = isinstance(inner, FunctionType) and inner.__module__ == function.__module__
        # Among other globals, whole numbers are often counters, and objects may be anything.
        if helper or name.isupper() or isinstance(value, str | float):
            used[name] = value
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it is not set yet
            used[name] = cell.cell_contents
    names = reversed(code.co_varnames[: code.co_argcount])
    used |= dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
    used |= function.__kwdefaults__ or {}
    assigned = {it.argval for it in steps if it.opname in ("STORE_DEREF", "STORE_GLOBAL")}
    fills = any(it.opname in _FILLING or str(it.argval) in _FILLING for it in steps)
    sets_attributes = any(it.opname == "STORE_ATTR" for it in steps)

    def may_change(value: object) -> bool:
        return fills if isinstance(value, dict) else sets_attributes and is_dataclass(value)

    return {k: v for k, v in used.items() if k not in assigned and not may_change(v)}


def _settings(named: Mapping[str, Any], seen: list[Any]) -> Iterator[str]:
    for name, value in sorted(named.items()):
        if isinstance(value, FunctionType | partial) or _wrapped(value):
            yield from _parts(value, seen)
        elif text := setting_text(name, value):
            yield f"{name}={text}"
