"""Stopping cleanly, however the operator asks."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """SIGTERM, or a closed terminal, must stop our servers just as Ctrl-C does."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    if hasattr(signal, "SIGBREAK"):  # Windows: Ctrl-Break, or a closed console
        numbers.append(signal.SIGBREAK)
    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        numbers = []
    before = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
