"""Markdown for Prefect's UI, in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from uuid import UUID


def escaped(text: object) -> str:
    """Character references, which no Markdown or HTML rule can match. Plain prose stays legible."""
    special = r"""[\\`*_{}\[\]<>#|~$@&!=]|:(?=\S)|(?<=www)\.|^[-+]|(?<=^\d)[.)]"""
    line = " ".join(str(text).split())
    return re.sub(special, lambda match: f"&#{ord(match.group())};", line, flags=re.IGNORECASE)


def is_plain(text: str) -> bool:
    """Whether it reads the same as Markdown. One of Prefect's UIs takes a field's help for that."""
    return not re.search(r"[\\`*\[<~&@$\n]|\b_|://|www\.", text, flags=re.IGNORECASE)


def table(headings: list[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [list(map(escaped, headings)), ["---"] * len(headings)]
    lines += [list(map(escaped, row)) for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def link(text: str, artifact: UUID | str) -> str:
    """From a run's, a deployment's or an artifact's page, wherever the UI is mounted.

    Give a key if there is one: that link outlasts the artifact, which a server may let expire.
    """
    by = "artifact" if isinstance(artifact, UUID) else "key"
    return f"[{escaped(text)}](../../artifacts/{by}/{artifact})"
