"""Reading TOML: a plan's file, or a table typed as an option."""

import re
import tomllib
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.cells import DEEPEST, TOO_DEEP, TooDeepError, plain
from audit_flows.tables.encoding import unicode_encoding

_LARGEST_MEGABYTES = 10
# The parser's time and memory grow with the square of a dotted key's parts.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{DEEPEST}}}""")


def read_plan_file(file: Path) -> dict[str, Any]:
    try:
        if file.stat().st_size > _LARGEST_MEGABYTES << 20:
            raise InputError(
                f"The plan {file} is over the limit of {_LARGEST_MEGABYTES} MB; check the path."
            )
        text = file.read_text(encoding=unicode_encoding(file))
    except OSError as error:
        raise InputError(f"Cannot read the plan {file}: {error.strerror}.") from None
    try:
        return _loaded(text, f"The plan {file}")
    except tomllib.TOMLDecodeError as error:
        remedy = _quoting(text) or 'Write lines like claim = "mean > 0.5".'
        raise InputError(f"The plan {file} is not valid TOML: {error}. {remedy}") from None


def typed_table(text: str, field: str, example: str) -> Any:
    table = text if text.lstrip().startswith("{") else f"{{{text}}}"
    try:
        check, *others = _loaded(f"check = {table}", f"--{field}").values()
    except tomllib.TOMLDecodeError:
        others = [text]
    if others:
        raise InputError(
            f"--{field} is {text[:200]!r}. Give it once for each, like 'name=\"a\", {example}', or "
            f"use [[{field}]] tables in a --plan file."
        )
    return check


def _loaded(text: str, what: str) -> dict[str, Any]:
    try:
        if _LONG_KEY.search(text):
            raise TooDeepError
        loaded = tomllib.loads(text)
        plain(loaded)
    except (TooDeepError, RecursionError):
        raise InputError(f"{what}: {TOO_DEEP}") from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise InputError(f"{what} has a number of thousands of digits; mend it.") from None
    return loaded


def _quoting(text: str) -> str | None:
    """The advice for the first value that only lacks its quotes."""
    for name, value in re.findall(
        r"^[ \t]*(\w+)\s*=\s*([^\s\"'\[{#][^#\n]{0,200})", text, re.MULTILINE
    ):
        try:
            tomllib.loads(f"{name} = {value.strip()}")
        except tomllib.TOMLDecodeError:
            quote = "'" if '"' in value else '"'
            return f"Put the value in quotes: {name} = {quote}{value.strip()}{quote}."
    return None
