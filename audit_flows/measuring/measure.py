"""One try at getting values from the user's function, and what comes of it."""

import asyncio
from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from audit_flows.audit.item import Item
from audit_flows.measuring.batch_values import Batch, UnmatchedError, values_for
from audit_flows.measuring.calls import Measure, Threads, is_async
from audit_flows.measuring.event_loops import async_remedy
from audit_flows.measuring.returned import EndlessError, finished, is_plain

LATE_SECONDS = 5.0
"""The least time that a call which has timed out is given to end, before it is taken as hung."""


class Outcome(NamedTuple):
    """The values of the first of the items, and any trouble with the rest."""

    values: Sequence[Any] = ()
    trouble: str = ""
    remedy: str = ""
    cause: BaseException | None = None
    retry: bool = True
    seconds: float = 0.0
    """What it took in another process, without the journey."""
    stuck: bool = False
    """The call has not ended, and no other may run beside it."""


def raised(error: BaseException) -> Outcome:
    return Outcome(
        trouble=f"the measure raised {type(error).__name__}({str(error)[:500]})",
        remedy=async_remedy(error)
        or "mend it, or have it return MISSING if the item cannot be had",
        cause=error,
        retry=not isinstance(error, SystemExit),
    )


def timed_out(seconds: float) -> Outcome:
    return Outcome(
        trouble=f"the measure timed out after {seconds:g} s",
        remedy="find what it waits for, or raise item_timeout_seconds",
    )


def stuck(seconds: float) -> Outcome:
    late = timed_out(seconds)
    why = "The call is still running, and with concurrency=1 no other may start beside it"
    return late._replace(remedy=f"{late.remedy}. {why}", retry=False, stuck=True)


# It is no dataclass, which Prefect would walk and copy as a task's argument.
class Measurer:
    """Makes one call: for one item or, if the function is batched, for all that it is given."""

    def __init__(
        self, function: Measure, batched: bool, seconds: float | None, alone: bool = False
    ) -> None:
        self.function = function
        self.batched = batched
        self.seconds = seconds
        self.alone = alone
        self.is_async = is_async(function)

    @property
    def late_seconds(self) -> float:
        return max(self.seconds or 0.0, LATE_SECONDS)

    def __call__(self, items: Sequence[Item]) -> Outcome:
        given = self._given(items)
        try:
            return self._outcome(items, given, self.function(given))
        except (Exception, SystemExit) as error:
            return raised(error)

    async def awaited(self, items: Sequence[Item]) -> Outcome:
        given = self._given(items)
        try:
            async with asyncio.timeout(self.seconds):
                returned = await self.function(given)
                if is_plain(returned) or isinstance(returned, np.generic | np.ndarray):
                    return self._outcome(items, given, returned)
                with closing(Threads()) as threads:  # to wait for a future here would block
                    outcome = threads.submit(self._outcome, items, given, returned)
                    return await asyncio.wrap_future(outcome)
        except (Exception, SystemExit, asyncio.CancelledError) as error:
            return raised(error)

    def _given(self, items: Sequence[Item]) -> Any:
        return Batch(items) if self.batched else items[0]

    def _outcome(self, items: Sequence[Item], given: Any, returned: Any) -> Outcome:
        try:
            if not self.batched:
                return Outcome([finished(returned, self.seconds)])
            return Outcome(values_for(items, given, finished(returned, self.seconds, len(items))))
        except UnmatchedError as error:
            return _unusable(str(error))
        except EndlessError as error:
            if self.batched:
                return _unusable(f"yielded more than {error.most:,} values")
            return Outcome(trouble=str(error), remedy="return the item's value", retry=False)


def _unusable(what: str) -> Outcome:
    return Outcome(
        trouble=f"the batched measure {what}",
        remedy="return a mapping from each item's id to its value, or one value for each item in "
        "the order given, with MISSING for any not found",
        retry=False,
    )
