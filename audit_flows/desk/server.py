"""Listening for browsers."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from audit_flows.desk.desk import Desk
from audit_flows.desk.site import site_for
from audit_flows.errors import AuditError


@contextmanager
def serving(desk: Desk, listener: socket.socket) -> Iterator[None]:
    """Answer on a thread of its own until the block ends."""
    # Connections inherit this. Without it, a page's body can wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        site_for(desk),
        access_log=False,  # a link's address holds its token
        log_config=None,
        lifespan="off",
        loop="asyncio",  # choosing uvloop would change it for the whole process
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], name="desk", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise AuditError("The desk could not start; see the error above.")
            time.sleep(0.01)
        yield
    finally:
        server.should_exit = True
        thread.join()
