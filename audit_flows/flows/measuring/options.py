"""How a run gets its values."""

from dataclasses import dataclass

from audit_flows.errors import InputError
from audit_flows.flows.measuring.calls import ItemFunction
from audit_flows.plans.field_types import check_count

CONCURRENCY = 8
RETRIES = 2
RETRY_DELAY_SECONDS = 0.5


@dataclass(frozen=True)
class MeasureOptions:
    measure: ItemFunction
    concurrency: int = CONCURRENCY
    retries: int = RETRIES
    retry_delay_seconds: float = RETRY_DELAY_SECONDS
    dask: bool | str = False

    def __post_init__(self) -> None:
        check_callable("measure", self.measure)
        check_count("concurrency", self.concurrency)
        check_count("retries", self.retries, least=0)
        if not self.retry_delay_seconds >= 0:
            raise InputError(f"retry_delay_seconds is {self.retry_delay_seconds}; give 0 or more.")


def check_callable(name: str, function: object) -> None:
    if not callable(function):
        raise InputError(f"{name} is {function!r}; give a function that takes an item.")
