"""The names of values, categories and quantities."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from audit_flows.errors import InputError

SOLE_VALUE = "value"
"""What the one value of a plan without checks is called."""
NOT_FOUND = "not found"
"""What people write for an item that cannot be had."""


def label_key(label: object) -> str:
    """Labels match regardless of case, of outer spaces, and of how accents are encoded."""
    return unicodedata.normalize("NFC", str(label)).strip().casefold()


def name_key(name: str) -> str:
    """The names of values and columns also match regardless of underscores and inner spaces."""
    return " ".join(label_key(name).replace("_", " ").split())


def repeated(names: Sequence[str]) -> str | None:
    """The first name that matches another in the list, or None."""
    times = Counter(map(label_key, names))
    return next((name for name in names if times[label_key(name)] > 1), None)


def find_label(label: object, names: Sequence[str]) -> int:
    if (place := _places(tuple(names)).get(label_key(label))) is None:
        raise InputError(f"{label!r} is not a known label; use {', '.join(map(repr, names))}.")
    return place


@lru_cache(maxsize=256)
def _places(names: tuple[str, ...]) -> dict[str, int]:
    """Every value is looked up among the same labels."""
    return {label_key(name): place for place, name in reversed(list(enumerate(names)))}


def check_labels(labels: Sequence[object]) -> tuple[str, ...]:
    keys = {label_key(label) for label in labels}
    if len(labels) < 2 or len(keys) < len(labels) or "" in keys:
        raise InputError(
            f"The labels are {list(labels)}; give two or more that differ by more than case or "
            "outer spaces."
        )
    return tuple(str(label).strip() for label in labels)


def natural_order(text: str) -> list[Any]:
    """A sort key that compares numbers as numbers: batch 2 before batch 11."""
    parts = re.split(r"([0-9]{1,400})", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
