"""Measuring a batch: which call starts when, and retries and timeouts. Needs no store."""

import asyncio
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Protocol

from audit_flows.audit.item import Item
from audit_flows.measuring.calls import WAKE_SECONDS, Threads
from audit_flows.measuring.event_loops import on_loop
from audit_flows.measuring.measure import Outcome, raised, stuck, timed_out
from audit_flows.measuring.measurements import Measurements
from audit_flows.measuring.settings import MeasureOptions
from audit_flows.values.rules import ValueRules

MOST_FAILURES = 10
"""After this many failed items the function is taken to be broken, and the rest wait."""
_REMOTE_SECONDS = 1.0  # of work sent to another process at a time
QUICK_SECONDS = 0.01  # such items cost less than sending or recording them one by one does


class Limit(Protocol):
    """A limit on how many calls start each second."""

    def take(self, wanted: int) -> int: ...

    def seconds_to_wait(self) -> float: ...


@dataclass(eq=False)
class Call:
    items: list[Item]
    tries: int = 0
    begun: bool = False
    at: float = 0.0
    """When it began or, if it waits to be tried again, when it may."""


@dataclass
class _AsyncLane:
    call: Call | None
    """The call that it holds, which must fail if the lane is cancelled."""


class Job:
    """Each of up to `concurrency` lanes, a thread or a coroutine, makes one call after another.

    Whoever calls `advance` starts the lanes and gives up on hung calls. It never waits for a call.
    """

    def __init__(
        self,
        options: MeasureOptions,
        rules: ValueRules | None = None,
        threads: Threads | None = None,
        remote: Callable[[Sequence[Item]], Outcome] | None = None,
        rate_limit: Limit | None = None,
    ) -> None:
        """Given `rules`, values are checked at once. With no `threads`, the caller is the lane."""
        self._options, self._rules, self._threads = options, rules, threads
        self._remote, self._rate_limit = remote, rate_limit
        self._measurer = options.measurer()
        self._seconds = (not remote and self._measurer.seconds) or math.inf  # workers time theirs
        self._lock, self._changed = threading.Lock(), threading.Event()
        self._waiting: deque[Item] = deque()
        self._again: list[Call] = []
        self._running: set[Call] = set()
        self._late: dict[Call, float] = {}
        """Calls that timed out and have not ended, and until when each keeps its lane."""
        self._lanes: set[Future[None]] = set()
        self._error: BaseException | None = None
        self._fair_share = 1
        self.measured = Measurements()
        self.seconds_each = math.inf
        self._stopped = False

    def add(self, items: Sequence[Item]) -> None:
        self._waiting.extend(items)
        unknown = math.isinf(self.seconds_each)  # then each lane begins with a single item
        self._fair_share = max(math.ceil(len(items) / self._options.concurrency) - unknown, 1)

    @property
    def busy(self) -> bool:
        with self._lock:
            more = (self._again or self._waiting) and not self._stopped
            return bool(self._running or self._error or more)

    @property
    def is_async(self) -> bool:
        """Whether its calls are on an event loop here, and so can be cancelled."""
        return self._measurer.is_async and not self._remote

    def advance(self) -> None:
        """Start what may start, and wait a moment. Raises what is no failure of a single item."""
        self._changed.clear()
        if error := self._error:
            self._error = None
            raise error
        with self._lock:
            self._time_out()
            wanted, pause = self._startable(), WAKE_SECONDS
        if wanted and self._rate_limit:
            wanted = self._rate_limit.take(wanted)
            pause = min(pause, self._rate_limit.seconds_to_wait())
        with self._lock:
            calls = [it for _ in range(wanted) if (it := self._next())]
        if calls:
            self._start(calls)
        if self.busy:
            self._changed.wait(pause)

    def values(self) -> Measurements:
        with self._lock:
            return Measurements(self.measured)

    def forget(self, values: Measurements) -> None:
        with self._lock:
            for item_id in values:
                del self.measured[item_id]

    def stop(self) -> None:
        """Start no more calls."""
        with self._lock:
            self._stopped, self._error = True, None
            self._running = {call for call in self._running if call.begun}

    def abandon(self) -> None:
        """A thread cannot be ended, but nothing that it returns will be used."""
        self.stop()
        with self._lock:
            self._running.clear()
        for lane in self._lanes.copy():
            lane.cancel()

    def _start(self, calls: list[Call]) -> None:
        if self.is_async:
            for lane in map(_AsyncLane, calls):
                self._lanes.add(future := on_loop(self._async_lane(lane)))
                future.add_done_callback(partial(self._lane_ended, lane))
        elif self._threads:
            for call in calls:
                self._threads.submit(self._lane, call)
        else:
            self._lane(*calls)

    def _lane(self, call: Call | None) -> None:
        measure = self._remote or self._measurer
        try:
            while call and self._begin(call):
                call = self._end(call, measure(call.items))
        except BaseException as error:
            self._break(call, error)

    async def _async_lane(self, lane: _AsyncLane) -> None:
        try:
            while (call := lane.call) and self._begin(call):
                lane.call = self._end(call, await self._measurer.awaited(call.items))
                await asyncio.sleep(0)  # a function that never waits would starve the other lanes
        except asyncio.CancelledError:
            raise
        except BaseException as error:  # KeyboardInterrupt is for the run's thread
            self._break(lane.call, error)

    def _lane_ended(self, lane: _AsyncLane, future: Future[None]) -> None:
        """Other code on the loop may cancel a lane, between two calls or even before its first."""
        self._lanes.discard(future)
        with self._lock:
            if lane.call and lane.call in self._running:
                self._settle(lane.call, raised(asyncio.CancelledError()))
                self._changed.set()

    def _begin(self, call: Call) -> bool:
        with self._lock:
            call.at, call.begun = monotonic(), True
            return call in self._running

    def _end(self, call: Call, outcome: Outcome) -> Call | None:
        with self._lock:
            if call not in self._running:
                self._late.pop(call, None)
                self._changed.set()
                return None
            late = outcome.trouble and self._overdue(call)
            self._settle(call, timed_out(self._seconds) if late else outcome)
            following = None if self._rate_limit else self._next()
            if not following and (self._rate_limit or not self._running):
                self._changed.set()
        return following

    def _break(self, call: Call | None, error: BaseException) -> None:
        with self._lock:
            self._running.discard(call)
            self._error = self._error or (None if self._stopped else error)
            self._stopped = True
        self._changed.set()

    def _time_out(self) -> None:
        """A call that timed out may still be running, so it keeps its lane for a while."""
        for call in [call for call in self._running if self._overdue(call)]:
            self._settle(call, timed_out(self._seconds))
            if call.begun:
                self._late[call] = monotonic() + self._measurer.late_seconds
        for call in [call for call, until in self._late.items() if until <= monotonic()]:
            del self._late[call]
            if self._measurer.alone:  # the function may not be safe to call beside itself
                self._fail(call, stuck(self._seconds))
                self._stopped = True

    def _overdue(self, call: Call) -> bool:
        return monotonic() - call.at >= self._seconds

    def _startable(self) -> int:
        """A call that waits for its retry keeps its lane, so a fault reaches few items."""
        if self._stopped:
            return 0
        due = sum(call.at <= monotonic() for call in self._again)
        fresh = min(self._free() - len(self._again), math.ceil(len(self._waiting) / self._share()))
        return min(due + max(fresh, 0), self._free())

    def _free(self) -> int:
        return self._options.concurrency - len(self._running) - len(self._late)

    def _next(self) -> Call | None:
        if self._stopped or not self._free():
            return None
        if call := next((call for call in self._again if call.at <= monotonic()), None):
            self._again.remove(call)
        elif self._waiting and len(self._again) < self._free():
            share = min(self._share(), len(self._waiting))
            call = Call([self._waiting.popleft() for _ in range(share)])
        else:
            return None
        call.at = monotonic()
        self._running.add(call)
        return call

    def _share(self) -> int:
        if self._measurer.batched:
            return self._options.longest_list
        if not self._remote or self._rate_limit:
            return 1
        most = max(int(_REMOTE_SECONDS / max(self.seconds_each, 1e-7)), 1)
        even = math.ceil(self._fair_share / math.ceil(self._fair_share / most))
        return most if self.seconds_each < QUICK_SECONDS else even

    def _settle(self, call: Call, outcome: Outcome) -> None:
        self._running.remove(call)
        for item, value in zip(call.items, outcome.values, strict=False):
            if self._rules:
                self.measured.take(self._rules, item.id, value, item)
            else:
                self.measured[item.id] = value
        if done := len(outcome.values):
            self.seconds_each = (outcome.seconds or monotonic() - call.at) / done
        if rest := call.items[done:]:
            failed = (len(rest) if self._measurer.batched else 1) if outcome.trouble else 0
            self._waiting.extendleft(reversed(rest[failed:]))
            if failed:
                self._fail(Call(rest[:failed], call.tries + 1), outcome)
        self._stopped |= outcome.stuck
        if len(self.measured.failures) >= MOST_FAILURES:
            self._waiting.clear()

    def _fail(self, call: Call, outcome: Outcome) -> None:
        if outcome.retry and call.tries <= self._options.retries:
            call.at = monotonic() + self._options.retry_delay_seconds * 2 ** (call.tries - 1)
            self._again.append(call)
            return
        tries = f" on all {call.tries} tries" if call.tries > 1 and outcome.retry else ""
        problem = f"{outcome.trouble}{tries}; {outcome.remedy}."
        self.measured.failures.update((item.id, problem) for item in call.items)
        self.measured.cause = self.measured.cause or outcome.cause
