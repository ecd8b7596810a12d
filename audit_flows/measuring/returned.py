"""Finishing the work that a user's function returned undone: futures, generators and coroutines."""

import concurrent.futures
import inspect
import sys
from collections import deque
from collections.abc import AsyncIterator, Iterable, Mapping, ValuesView
from itertools import islice
from types import GeneratorType, NoneType
from typing import Any

from audit_flows.measuring.calls import awaited, result_of
from audit_flows.values.noted import Noted
from audit_flows.values.values import NoValue

MOST_YIELDED = 100_000
_DEEPEST = 4  # a list of mappings of lists, and one to spare
_PLAIN = frozenset((bool, int, float, str, NoneType, NoValue))


class EndlessError(Exception):
    def __init__(self, most: int) -> None:
        super().__init__(f"it yielded more than {most:,} values")
        self.most = most


def is_plain(returned: object) -> bool:
    """A quick test for the usual values, which hold no work."""
    if type(returned) is dict:
        return _PLAIN.issuperset(map(type, returned.values()))
    if type(returned) is list:
        return _PLAIN.issuperset(map(type, returned))
    return type(returned) in _PLAIN


def finished(
    returned: Any, seconds: float | None = None, most: int = MOST_YIELDED, depth: int = 0
) -> Any:
    """What it comes to, once all the work in it is done. Raises the error of any that failed.

    A generator becomes a list of at most `most`. Anything async is cancelled after `seconds`.
    """
    while not is_plain(returned) and (later := _step(returned, seconds, most)) is not returned:
        returned = later
    if is_plain(returned) or depth == _DEEPEST:
        return returned
    if isinstance(returned, Noted):
        return Noted(*_each_finished([returned.value, returned.note], seconds, depth))
    if isinstance(returned, Mapping):
        parts = list(returned.values())
    elif isinstance(returned, list | tuple | set | frozenset | deque | ValuesView):
        parts = list(returned)
    else:
        return returned
    done = _each_finished(parts, seconds, depth + 1)
    if all(new is old for new, old in zip(done, parts, strict=True)):
        return returned
    return dict(zip(returned, done, strict=True)) if isinstance(returned, Mapping) else done


def _step(returned: Any, seconds: float | None, most: int) -> Any:
    if _is_a(returned, "prefect.futures", "PrefectFuture") or _is_a(
        returned, "distributed", "Future"
    ):
        return returned.result()
    if _is_a(returned, "prefect.client.schemas.objects", "State"):
        return _result_of_state(returned)
    if _is_a(returned, "prefect.client.schemas.objects", "FlowRun"):  # from run_deployment
        if (state := returned.state) and state.is_final() and not state.is_completed():
            raise RuntimeError(f"the flow run {returned.name!r} ended as {state}")
        return returned
    if isinstance(returned, concurrent.futures.Future):
        return result_of(returned)
    if _is_a(returned, "dask.delayed", "Delayed"):
        return returned.compute()
    if inspect.isawaitable(returned):
        return awaited(returned, seconds)
    if inspect.isasyncgen(returned):
        return at_most(awaited(_first(returned, most + 1), seconds), most)
    if isinstance(returned, GeneratorType | map):
        return at_most(returned, most)
    return returned


def at_most(values: Iterable[Any], most: int) -> list[Any]:
    taken = list(islice(values, most + 1))
    if len(taken) > most:
        raise EndlessError(most)
    return taken


async def _first(values: AsyncIterator[Any], count: int) -> list[Any]:
    taken = []
    async for value in values:
        taken.append(value)
        if len(taken) == count:
            break
    return taken


def _result_of_state(state: Any) -> Any:
    if not state.is_final():
        raise RuntimeError(f"it returned the state {state}, so its work has not ended")
    if state.is_completed() and state.data is None:
        return None
    return state.result()  # in an async flow a coroutine, which is awaited in its turn


def _each_finished(parts: list[Any], seconds: float | None, depth: int) -> list[Any]:
    """Wait for every part before raising, so that none is still running when a person looks."""
    done, errors = [], []
    for part in parts:
        try:
            done.append(finished(part, seconds, depth=depth))
        except Exception as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return done


def _is_a(thing: object, module: str, name: str) -> bool:
    """Without importing the module: Dask's workers load Prefect only if the measure does."""
    return isinstance(thing, getattr(sys.modules.get(module), name, ()))
