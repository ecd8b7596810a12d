"""A rate limit that the Prefect server keeps, so that it holds across runs and machines."""

import shlex
from http import HTTPStatus
from time import monotonic

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectNotFound

from audit_flows.errors import InputError

_PACE_SECONDS = 0.25  # once slots are scarce, one request is for this long's worth


class RateLimit:
    """One of Prefect's global concurrency limits, whose slots decay. A call takes one slot.

    Prefect's own `rate_limit` would block, and send an event for every call.
    """

    def __init__(self, client: SyncPrefectClient, name: str) -> None:
        self._client = client
        self._name = name
        self._burst, self._rate = self._read()
        # A refusal restarts the server's clock for decay, so we ask only for what should be free.
        self._free, self._asked = self._burst, monotonic()
        self._ask_at = 0.0

    def take(self, wanted: int) -> int:
        """How many of the wanted calls may start now. It never waits."""
        if self.seconds_to_wait():
            return 0
        free = min(self._free + int(self._rate * (monotonic() - self._asked)), self._burst)
        slots, wait = max(min(wanted, free), 1), 0.0
        try:
            taken = self._client.increment_concurrency_slots([self._name], slots, "rate_limit")
        except httpx.HTTPStatusError as error:
            answer = error.response
            if answer.status_code == HTTPStatus.UNPROCESSABLE_ENTITY:  # it has been edited
                self._burst, self._rate = self._read()
            elif answer.status_code != HTTPStatus.LOCKED:
                raise
            free, slots, wait = 0, 0, float(answer.headers.get("Retry-After", 0))
        else:
            if not any(it.get("active", True) for it in taken.json()):  # deleted or turned off
                self._burst, self._rate = self._read()
        self._free, self._asked = max(free - slots, 0), monotonic()
        if not self._free:
            worth_asking = min(max(int(self._rate * _PACE_SECONDS), 1), self._burst)
            self._ask_at = self._asked + max(wait, worth_asking / self._rate)
        return slots

    def seconds_to_wait(self) -> float:
        return max(self._ask_at - monotonic(), 0.0)

    def _read(self) -> tuple[int, float]:
        name, numbers = shlex.quote(self._name), "--limit 5 --slot-decay-per-second 5"
        try:
            limit = self._client.read_global_concurrency_limit_by_name(self._name)
        except ObjectNotFound:
            raise InputError(
                f"The Prefect server has no global concurrency limit {self._name!r}. For five "
                f"calls a second, create it with `prefect gcl create {name} {numbers}`."
            ) from None
        if not limit.active:
            raise InputError(
                f"The rate limit {self._name!r} is turned off, and would limit nothing. Turn it on "
                f"with `prefect gcl enable {name}`, or give no rate_limit."
            )
        if limit.limit < 1 or limit.slot_decay_per_second <= 0:
            raise InputError(
                f"The limit {self._name!r} is no rate limit, which needs slots that decay. For "
                f"five calls a second, run `prefect gcl update {name} {numbers}`."
            )
        return limit.limit, limit.slot_decay_per_second
