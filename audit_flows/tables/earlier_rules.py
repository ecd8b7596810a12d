"""Reading a file as earlier releases did, so that what they made from it still matches it.

Only `verify`, and registering a name again, ask for this. Wherever a reader has come to give other
items, or to refuse a file, it first asks whether the rules in force are from before that change.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum


class Rules(IntEnum):
    """Each has all the changes of those before it."""

    FIRST = 1
    BEFORE_RANKINGS = 2
    """A ranked contest keeps only first choices, and imprinted ids are left out."""
    TODAY = 3


_RULES = ContextVar("rules", default=Rules.TODAY)


def by_earlier_rules(rules: Rules = Rules.FIRST) -> bool:
    """Whether these rules are in force, or still earlier ones."""
    return _RULES.get() <= rules


def before_rankings() -> bool:
    return by_earlier_rules(Rules.BEFORE_RANKINGS)


@contextmanager
def earlier_rules(rules: Rules = Rules.FIRST) -> Iterator[None]:
    token = _RULES.set(rules)
    try:
        yield
    finally:
        _RULES.reset(token)
