"""Building docstrings from fields' descriptions, so that each description is written once."""

import inspect
import textwrap
from collections.abc import Mapping, Sequence

from pydantic import BaseModel, ConfigDict
from pydantic.fields import FieldInfo

PUBLIC_MODEL = ConfigDict(defer_build=False, use_attribute_docstrings=False)
"""For a model whose base has its fields and is never built. It does not look for docstrings again,
since pydantic would first search every module that has been imported.
"""


def with_section(docstring: str | None, heading: str, fields: Mapping[str, FieldInfo]) -> str:
    """The docstring, with a section for these fields before its examples."""
    return _with_text(docstring, heading, _entries(fields))


def describe_fields(model: type[BaseModel], heading: str) -> None:
    model.__doc__ = with_section(model.__doc__, heading, model.model_fields)


def describe_groups(model: type[BaseModel], groups: Mapping[str, Sequence[str]]) -> None:
    """List the model's parameters under these titles."""
    parts = (
        f"**{title}**\n\n" + _entries({name: model.model_fields[name] for name in names})
        for title, names in groups.items()
    )
    model.__doc__ = _with_text(model.__doc__, "Parameters", "\n\n".join(parts))


def _entries(fields: Mapping[str, FieldInfo]) -> str:
    lines = []
    for name, field in fields.items():
        words = textwrap.fill(field.description or "", 92)
        lines += [name, textwrap.indent(words, "    ")] if words else [name]
    return "\n".join(lines)


def _with_text(docstring: str | None, heading: str, section: str) -> str:
    text, mark, examples = inspect.cleandoc(docstring or "").partition("Examples\n")
    return f"{text}{heading}\n{'-' * len(heading)}\n{section}\n\n{mark}{examples}"
