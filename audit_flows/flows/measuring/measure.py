"""One try at getting values from the user's function, and what comes of it."""

import asyncio
import operator
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

from audit_flows.audit.item import Item
from audit_flows.flows.measuring.calls import Measure, call, is_async


class Outcome(NamedTuple):
    """The values of the first of the items, and any trouble with the rest."""

    values: Sequence[Any] = ()
    trouble: str = ""
    remedy: str = ""
    cause: BaseException | None = None
    retry: bool = True
    seconds: float = 0.0
    """What it took in another process, without the journey."""


def raised(error: BaseException) -> Outcome:
    return Outcome(
        trouble=f"the measure raised {type(error).__name__}({str(error)[:500]})",
        remedy="mend it, or have it return MISSING if the item cannot be had",
        cause=error,
    )


def timed_out(seconds: float) -> Outcome:
    return Outcome(
        trouble=f"the measure timed out after {seconds:g} s",
        remedy="find what it waits for, or raise item_timeout_seconds",
    )


# It is no dataclass, which Prefect would walk and copy as a task's argument.
class Measurer:
    """Makes one call: for one item or, if the function is batched, for all that it is given."""

    def __init__(self, function: Measure, batched: bool, seconds: float | None) -> None:
        self.function = function
        self.batched = batched
        self.seconds = seconds
        self.is_async = is_async(function)

    def __call__(self, items: Sequence[Item]) -> Outcome:
        given = self._given(items)
        try:
            return self._outcome(items, given, call(self.function, given, self.seconds))
        except Exception as error:
            return raised(error)

    async def awaited(self, items: Sequence[Item]) -> Outcome:
        given = self._given(items)
        try:
            async with asyncio.timeout(self.seconds):
                return self._outcome(items, given, await self.function(given))
        except (Exception, asyncio.CancelledError) as error:
            return raised(error)

    def _given(self, items: Sequence[Item]) -> Any:
        return list(items) if self.batched else items[0]

    def _outcome(self, items: Sequence[Item], given: Any, returned: Any) -> Outcome:
        if not self.batched:
            return Outcome([returned])
        if not _in_order(returned):
            return _unusable(f"returned {reprlib.repr(returned)}, which is no list of values")
        values = list(returned)
        if len(values) != len(items):
            return _unusable(f"returned a list of {len(values)} for a list of {len(items)}")
        if len(given) == len(items) and not all(map(operator.is_, given, items)):
            return _unusable("rearranged its list, which leaves the order of its values in doubt")
        return Outcome(values)


def _in_order(returned: object) -> bool:
    unfit = isinstance(returned, str | bytes | Mapping | Set) or hasattr(returned, "columns")
    return isinstance(returned, Iterable) and not unfit


def _unusable(what: str) -> Outcome:
    return Outcome(
        trouble=f"the batched measure {what}",
        remedy="return one value for each item in the order given, with MISSING for any not found",
        retry=False,
    )
