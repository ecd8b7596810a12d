"""Work that goes on beside `serve`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context


@contextmanager
def in_background(work: Callable[[threading.Event], None], patience: float) -> Iterator[None]:
    """The event is set when the block ends, and `work` then gets `patience` seconds to return."""
    stop = threading.Event()
    # The context holds the address of a server that we started.
    thread = threading.Thread(target=copy_context().run, args=[work, stop], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(patience)
