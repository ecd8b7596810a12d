"""Handing events to the Prefect server. Prefect's `emit_event` only queues them in this process."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from prefect import get_client
from prefect.client.base import ServerType
from prefect.client.orchestration import SyncPrefectClient
from prefect.events import Event, RelatedResource
from prefect.settings import get_current_settings

from audit_flows.flows.prefect_internals import events_client, related_resources


def deliver(events: Sequence[Event]) -> None:
    """Return once the server has taken them all, or raise. Call it where no event loop runs."""
    with get_client(sync_client=True) as client:  # the run's own, with its patience for restarts
        related = _related(client)
        events = [event.model_copy(update={"related": related}) for event in events]
        if client.server_type == ServerType.CLOUD:
            asyncio.run(_stream(events))
        else:
            client.request("POST", "/events", json=[it.model_dump(mode="json") for it in events])


async def _stream(events: Sequence[Event]) -> None:
    """As Prefect's own client reaches Cloud. At a checkpoint it waits to hear that all arrived."""
    async with events_client(checkpoint_every=len(events)) as client:
        for event in events:
            await client.emit(event)


def _related(client: SyncPrefectClient) -> list[RelatedResource]:
    """The run, its flow, deployment, work pool and tags, by which automations can match."""

    class Awaited:  # opening an async client would cost more than the sending
        def __getattr__(self, name: str) -> Callable[[Any], Awaitable[Any]]:
            return lambda key: asyncio.to_thread(getattr(client, name), key)

    related = asyncio.run(related_resources(Awaited()))
    return related[: get_current_settings().server.events.maximum_related_resources]
