"""Reading a file as earlier releases did, so that their exports still verify against it.

Only `verify` asks for this. Wherever a reader has come to give other items, or to refuse a file,
it asks `by_earlier_rules` first.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_EARLIER = ContextVar("earlier_rules", default=False)


def by_earlier_rules() -> bool:
    return _EARLIER.get()


@contextmanager
def earlier_rules() -> Iterator[None]:
    token = _EARLIER.set(True)
    try:
        yield
    finally:
        _EARLIER.reset(token)
