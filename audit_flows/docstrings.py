"""Building docstrings from fields' descriptions, so that each description is written once."""

import inspect
import textwrap
from collections.abc import Mapping

from pydantic import BaseModel
from pydantic.fields import FieldInfo


def with_section(docstring: str | None, heading: str, fields: Mapping[str, FieldInfo]) -> str:
    """The docstring, with a section for these fields before its examples."""
    lines = [heading, "-" * len(heading)]
    for name, field in fields.items():
        words = textwrap.fill(field.description or "", 92)
        lines += [name, textwrap.indent(words, "    ")] if words else [name]
    text, mark, examples = inspect.cleandoc(docstring or "").partition("Examples\n")
    return text + "\n".join(lines) + f"\n\n{mark}{examples}"


def describe_fields(model: type[BaseModel], heading: str) -> None:
    model.__doc__ = with_section(model.__doc__, heading, model.model_fields)
