"""Which of the things that a function is given count as its settings, and their text.

Left out is whatever changes between two runs of the same measurement: a credential, a clock, a
temporary folder, a table of data, or an object's counters.
"""

import re
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from types import ModuleType
from typing import Any

_SECRET = re.compile(
    r"(.*_)?(token|secret|password|passwd|pwd|credentials?|dsn|auth|authorization|headers)"
    r"|((.*_)?(api|access|secret|private)_?)?key",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(current_|this_|run_)?(now|time|clock|today|date|hour|day|week|month|year|wave)|(.*_)?run_id",
    re.IGNORECASE,
)
_IN_A_URL = re.compile(r"(?<=://)[^/]*@|\?.*")  # where it may hold a credential
_MOST_ENTRIES, _DEEPEST = 30, 3


def setting_text(name: str, value: Any, depth: int = 0) -> str | None:
    if _SECRET.fullmatch(name) or _CLOCK.fullmatch(name) or depth > _DEEPEST:
        return None
    if isinstance(value, str | PurePath):
        text = str(value)
        if text.startswith(tempfile.gettempdir()):
            return None
        return repr(_IN_A_URL.sub("", text) if "://" in text else text)
    if isinstance(value, int | float | Decimal | Fraction | Enum | re.Pattern):
        return repr(value)
    if isinstance(value, tuple) or (isinstance(value, list) and depth):  # alone it may be a log
        return _entries_text((("", it) for it in value[:_MOST_ENTRIES]), depth)
    if isinstance(value, dict):
        is_settings = len(value) <= _MOST_ENTRIES and all(str(it).isidentifier() for it in value)
        return _entries_text(value.items(), depth) if is_settings else None
    return (
        _entries_text(_attributes(value, counts=name == "self").items(), depth)
        if depth <= 1
        else None
    )


def _attributes(thing: object, *, counts: bool) -> Mapping[str, Any]:
    """An object's text. A dataclass's numbers too, unless it is one that may count its calls."""
    if isinstance(thing, type | ModuleType):
        return {}
    own = getattr(thing, "__dict__", {})
    numbers = (int, float, tuple) if is_dataclass(thing) and not counts else ()
    kept = (str, PurePath, Enum, *numbers)
    return {k: v for k, v in own.items() if isinstance(v, kept) and not k.startswith("_")}


def _entries_text(entries: Iterable[tuple[Any, Any]], depth: int) -> str | None:
    texts = ((str(name), setting_text(str(name), it, depth + 1)) for name, it in entries)
    return ", ".join(f"{name}={text}" for name, text in texts if text) or None
