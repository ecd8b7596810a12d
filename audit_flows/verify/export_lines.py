"""An export's lines, as JSON. A stranger's file must not exhaust the memory or the stack."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from audit_flows.errors import VerificationError

LONGEST_LINE, MOST_PUNCTUATION, DEEPEST = 64_000_000, 5_000_000, 200


def lines_in(path: Path, encoding: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each line that is not blank, with its number."""
    with path.open(encoding=encoding) as file:
        for number, text in enumerate(iter(partial(file.readline, LONGEST_LINE + 1), ""), 1):
            if len(text) > LONGEST_LINE:
                raise _beyond(number, f"{LONGEST_LINE:,} characters")
            if not text.isspace():
                yield number, _parsed(number, text.strip())


def _parsed(number: int, text: str) -> dict[str, Any]:
    brackets = text.count("[") + text.count("{")
    if brackets + text.count(",") > MOST_PUNCTUATION:
        raise _beyond(number, f"{MOST_PUNCTUATION:,} commas and opening brackets")
    try:
        line = _DECODER.decode(text)
        too_deep = brackets > DEEPEST and _is_too_deep(line)
    except RecursionError:
        too_deep = True
    except ValueError:
        line, too_deep = None, False
    if too_deep:
        raise _beyond(number, f"{DEEPEST} levels of nesting")
    if not isinstance(line, dict):
        raise VerificationError(f"Line {number:,} was changed or cut: it is not JSON.")
    return line


def _is_too_deep(line: Any) -> bool:
    level = [line] if isinstance(line, dict | list) else []
    for _ in range(DEEPEST):
        held = (it.values() if isinstance(it, dict) else it for it in level)
        level = [it for some in held for it in some if isinstance(it, dict | list)]
    return bool(level)


def _beyond(number: int, limit: str) -> VerificationError:
    return VerificationError(
        f"Line {number:,} passes the limit of {limit}. Ask for the export again, without "
        "--with-columns if it had them."
    )


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key given twice, a reader would see one value while the hash covers the other."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError
    return found


def _no_constant(name: str) -> None:
    raise ValueError


_DECODER = json.JSONDecoder(object_pairs_hook=_once_each, parse_constant=_no_constant)
