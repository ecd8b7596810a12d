"""The names of categories and quantities."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from audit_flows.errors import InputError


def label_key(label: object) -> str:
    """Labels match regardless of case, of outer spaces, and of how accents are encoded."""
    return unicodedata.normalize("NFC", str(label)).strip().casefold()


def find_label(label: object, names: Sequence[str]) -> int:
    keys = [label_key(name) for name in names]
    if label_key(label) not in keys:
        raise InputError(f"{label!r} is not a known label; use {', '.join(map(repr, names))}.")
    return keys.index(label_key(label))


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
