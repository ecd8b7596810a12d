"""A seed: made at random, or tidied as typed."""

import re
import secrets

from audit_flows.errors import InputError

_INVISIBLE = "\u200b\u200c\u200d\u2060\ufeff"


def random_seed() -> str:
    return f"{secrets.randbelow(10**20):020d}"


def trimmed_seed(seed: object) -> str:
    """Strip the invisible characters that pasting leaves, since they would change every draw."""
    if not isinstance(seed, str):
        raise InputError(f'The seed is text, in which every character counts; give "{seed}".')
    trimmed = re.sub(rf"\A[\s{_INVISIBLE}]+|[\s{_INVISIBLE}]+\Z", "", seed)
    if not trimmed or not trimmed.isprintable():
        raise InputError(f"The seed is {seed!r}; give one line of characters that can be seen.")
    return trimmed
