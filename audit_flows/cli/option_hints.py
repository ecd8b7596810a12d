"""Errors name what is lacking as Python does. On the command line, they also name the option."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from audit_flows.errors import InputError, flag_for
from audit_flows.plans.plan import AuditPlan

_SUPPOSED = ("mean", "column", "agreement", "effect", "sd")


@contextmanager
def naming_options(name: str | None) -> Iterator[None]:
    """For a command that takes a plan, and was given this `name`."""
    try:
        yield
    except InputError as error:
        if hint := _hint(str(error), name or ""):
            raise InputError(f"{error} {hint}") from None
        raise


def _hint(message: str, name: str) -> str | None:
    if name.lower().endswith(".toml") and re.search("needs a population|has no audit", message):
        return (
            f"{name!r} was taken as the audit's name; for a file, give --plan {shlex.quote(name)}."
        )
    needed = re.search(r"needs an? (\w+)\.$", message)
    if needed and needed[1] in AuditPlan.model_fields:
        return f"Give {flag_for(needed[1])}, or put it in a --plan file."
    if re.search(r"\bto suppose\b", message):
        flags = [flag_for(it) for it in _SUPPOSED if re.search(rf"\b{it}\b", message)]
        return f"The options for that: {', '.join(flags)}." if flags else None
    return None
