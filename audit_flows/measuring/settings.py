"""How a run gets its values."""

import math
from dataclasses import dataclass
from numbers import Real

from audit_flows.checks.field_types import check_count
from audit_flows.errors import InputError
from audit_flows.measuring.calls import Measure
from audit_flows.measuring.measure import Measurer
from audit_flows.measuring.recorder import NamedMeasure

CONCURRENCY = 8
RETRIES = 2
RETRY_DELAY_SECONDS = 0.5
LONGEST_LIST = 1000
_MOST_CONCURRENCY = 100_000

batched_measures: list[Measure] = []
"""The functions that were registered as taking a list."""


@dataclass(frozen=True)
class MeasureOptions:
    measure: Measure
    concurrency: int = CONCURRENCY
    retries: int = RETRIES
    retry_delay_seconds: float = RETRY_DELAY_SECONDS
    dask: bool | str = False
    batched: bool = False
    item_timeout_seconds: float | None = None
    rate_limit: str | None = None
    longest_list: int = LONGEST_LIST

    def __post_init__(self) -> None:
        check_callable("measure", self.measure)
        check_count("concurrency", self.concurrency, most=_MOST_CONCURRENCY)
        check_count("retries", self.retries, least=0)
        if not self.retry_delay_seconds >= 0:
            raise InputError(f"retry_delay_seconds is {self.retry_delay_seconds}; give 0 or more.")
        if self.batched not in (True, False):
            raise InputError(
                f"batched is {self.batched!r}; give True, and batch_size for the lists' length."
            )
        if self.batched and isinstance(self.measure, NamedMeasure) and "column" in self.measure.by:
            raise InputError("batched is for a measure that takes a list; a column needs none.")
        seconds = self.item_timeout_seconds
        if seconds is not None and not _is_duration(seconds):
            raise InputError(f"item_timeout_seconds is {seconds!r}; give a number above 0.")
        if self.rate_limit is not None and not (
            isinstance(self.rate_limit, str) and self.rate_limit.strip()
        ):
            raise InputError(
                f"rate_limit is {self.rate_limit!r}; give the name of a global concurrency limit "
                "on the Prefect server."
            )

    def measurer(self) -> Measurer:
        function = self.measure.function if isinstance(self.measure, NamedMeasure) else self.measure
        batched = self.batched or any(function is it for it in batched_measures)
        seconds = self.item_timeout_seconds
        return Measurer(function, batched, seconds and float(seconds), self.concurrency == 1)


def _is_duration(seconds: object) -> bool:
    number = isinstance(seconds, Real) and not isinstance(seconds, bool)
    return number and 0 < seconds < math.inf  # type: ignore[operator]


def check_callable(name: str, function: object) -> None:
    if not callable(function):
        raise InputError(f"{name} is {function!r}; give a function that takes an item.")
