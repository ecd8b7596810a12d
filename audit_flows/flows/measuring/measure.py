"""Getting values from the user's callable, one item after another. Needs no store."""

import time
from collections.abc import Collection, Sequence
from typing import Any

from audit_flows.audit.item import Item
from audit_flows.errors import MeasurementError
from audit_flows.flows.measuring.calls import ItemFunction, call
from audit_flows.flows.measuring.recorder import by_measure
from audit_flows.ledger import Recorder
from audit_flows.values.rules import ValueRules

MOST_FAILURES = 10
"""After this many failed items the callable is taken to be broken, and the rest wait."""


class Measurements(dict[str, Any]):
    """Values by item id, and in `failures` what went wrong with the other items."""

    def __init__(self, *values: Any) -> None:
        super().__init__(*values)
        self.failures: dict[str, str] = {}
        self.cause: Exception | None = None
        self.seconds = 0.0
        self.by: Recorder = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the cause behind in another process: not every exception can be unpickled."""
        return Measurements, (dict(self),), vars(self) | {"cause": None}

    def add(self, other: "Measurements") -> None:
        self.update(other.copy())  # its thread may still be adding to it
        self.failures.update(other.failures.copy())
        self.cause, self.by = self.cause or other.cause, self.by or other.by

    def take(self, rules: ValueRules, item_id: str, given: Any, wanted: Collection[str]) -> None:
        """Keep what is usable of an item's values, even if some are not."""
        values, problems = rules.sort(given, wanted)
        if problems:
            self.failures[item_id] = " ".join(problems)
        if values or not problems:
            self[item_id] = rules.given(values)

    def raise_failures(self) -> None:
        if not self.failures:
            return
        (item, problem), *others = self.failures.items()
        more = f" {len(others)} more failed, such as item {others[0][0]!r}." if others else ""
        raise MeasurementError(
            f"Item {item!r}: {problem}{more} Every other value is kept and the draw stays pending: "
            "run again to retry it, or record its value by hand."
        ) from self.cause


# These two are no dataclasses, which Prefect would walk and copy as a task's arguments.
class Measurer:
    def __init__(
        self,
        measure: ItemFunction,
        retries: int,
        retry_delay_seconds: float,
        rules: ValueRules | None = None,
    ) -> None:
        """Given rules, each value is checked against them at once."""
        self.measure = measure
        self.retries = retries
        self.retry_delay_seconds = retry_delay_seconds
        self.rules = rules

    def value_of(self, item: Item, job: "MeasureJob") -> None:
        measured = job.measured
        for attempt in range(self.retries + 1):
            if attempt:
                job.pause(self.retry_delay_seconds * 2 ** (attempt - 1))
                if job.stopped:
                    return
            try:
                value = call(self.measure, item)
            except Exception as error:
                last = error
            else:
                self._keep(item, value, measured)
                return
        tries = f" on all {self.retries + 1} tries" if self.retries else ""
        measured.cause = measured.cause or last
        measured.failures[item.id] = (
            f"the measure raised {type(last).__name__}({str(last)[:500]}){tries}; mend it, or have "
            "it return MISSING if the item cannot be had."
        )

    def _keep(self, item: Item, value: Any, measured: Measurements) -> None:
        if self.rules is None:
            measured[item.id] = value
        else:
            measured.take(self.rules, item.id, value, item.wanted)


class MeasureJob:
    """One task's share of a batch.

    A task in a thread shares this object with the flow, which can so stop it and keep what it has
    finished when the run is interrupted. A task in another process gets a copy.
    """

    def __init__(self, items: Sequence[Item], seconds: float = float("inf")) -> None:
        """After `seconds` it hands back the remaining items, so that little is ever at risk."""
        self.items = items
        self.seconds = seconds
        self.measured = Measurements()
        self.stopped = False

    def run(self, measurer: Measurer) -> Measurements:
        start, self.measured.by = time.monotonic(), by_measure(measurer.measure)
        for item in self.items:
            if self.stopped or len(self.measured.failures) >= MOST_FAILURES:
                break
            measurer.value_of(item, self)
            self.measured.seconds = time.monotonic() - start
            if self.measured.seconds >= self.seconds:
                break
        return self.measured

    def pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self.stopped and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.1))
