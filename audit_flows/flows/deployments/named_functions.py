"""Functions that an operator has named. A form can choose among them, and never import anything."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from audit_flows.errors import InputError
from audit_flows.measuring.recorder import NamedMeasure
from audit_flows.measuring.settings import batched_measures
from audit_flows.tables.table import listing

MODULES_VARIABLE = "AUDIT_FLOWS_MODULES"
F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class NamedFunctions:
    kind: str
    functions: dict[str, Callable[..., Any]] = field(default_factory=dict)

    def decorator(self, name: str) -> Callable[[F], F]:
        if not isinstance(name, str) or not name:
            raise InputError(f'Give the {self.kind} a name: @register_{self.kind}("name").')

        def register(function: F) -> F:
            # A script that is run, and then loaded by name, defines each function twice.
            if _origin(self.functions.setdefault(name, function)) != _origin(function):
                raise InputError(f"Two functions are registered as the {self.kind} {name!r}.")
            return function

        return register

    def names(self) -> list[str]:
        for module in filter(None, os.environ.get(MODULES_VARIABLE, "").split(",")):
            load_module(module.strip())
        return sorted({*self.functions, *entry_points(group=self._group).names})

    def find(self, name: str) -> Callable[..., Any]:
        if name not in (known := self.names()):
            raise InputError(
                f"No {self.kind} is named {name!r}; the known ones are {listing(known) or 'none'}. "
                f"Register it with @register_{self.kind} in a module named in {MODULES_VARIABLE}."
            )
        if name not in self.functions:
            entry_point = entry_points(group=self._group)[name]
            load_module(entry_point.module)
            self.functions[name] = entry_point.load()
        return self.functions[name]

    @property
    def _group(self) -> str:
        return f"audit_flows.{self.kind}s"


measures, treatments, sources = (
    NamedFunctions("measure"),
    NamedFunctions("treatment"),
    NamedFunctions("source"),
)
idempotent_treatments: set[str] = set()


def measure_named(name: str) -> NamedMeasure:
    return NamedMeasure(measures.find(name), {"measure": name})


def register_measure(name: str, *, batched: bool = False) -> Callable[[F], F]:
    """A decorator that lets deployments use a measure, from an item to its value, under a name.

    Parameters
    ----------
    name : str
        What a deployment's form calls it.
    batched : bool
        It takes a list of items and returns their values in order. No run then needs telling.

    Examples
    --------
    >>> from audit_flows import register_measure
    >>> @register_measure("is-signed")
    ... def is_signed(permit):
    ...     return permit["signed"] == "yes"
    """
    named: Callable[[F], F] = measures.decorator(name)

    def register(function: F) -> F:
        if batched:
            batched_measures.append(function)
        return named(function)

    return register


def register_treatment(name: str, *, idempotent: bool = False) -> Callable[[F], F]:
    """A decorator that names a rollout's treatment, which takes an item.

    Parameters
    ----------
    name : str
        What a deployment's form calls it.
    idempotent : bool
        Whether an interrupted treatment may simply be repeated.

    Examples
    --------
    >>> from audit_flows import register_treatment
    >>> enrolled = set()
    >>> @register_treatment("enrol-once", idempotent=True)
    ... def enrol(school):
    ...     enrolled.add(school.key)
    """
    if idempotent:
        idempotent_treatments.add(name)
    return treatments.decorator(name)


def register_source(name: str) -> Callable[[F], F]:
    """A decorator that names a function from a period's start (a datetime) to its population.

    Parameters
    ----------
    name : str
        What a deployment's form calls it.

    Examples
    --------
    >>> from audit_flows import register_source
    >>> @register_source("daily-file")
    ... def daily_file(start):
    ...     return f"exports/{start:%Y-%m-%d}.csv"
    """
    return sources.decorator(name)


def load_module(module: str) -> ModuleType:
    """Import an operator's module, given by name or as the path of a file."""
    folder, name = Path.cwd(), module
    if module.endswith(".py"):
        folder, name = Path(module).resolve().parent, Path(module).stem
    if name not in sys.modules and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        return import_module(name)
    except SystemExit as error:
        raise InputError(
            f"Cannot load {module}: it exits while it is imported, with {error!r}. Put its "
            'script under `if __name__ == "__main__":`.'
        ) from None
    except Exception as error:
        raise InputError(f"Cannot load {module}: {_load_problem(module, error)}") from None


def _load_problem(module: str, error: Exception) -> str:
    problem = f"{type(error).__name__}: {str(error).rstrip('.')}."
    if module.endswith(".py"):
        if not os.path.isfile(module):  # noqa: PTH113 (it never raises)
            return f"there is no such file. Check the path, which starts from {Path.cwd()}."
    elif not all(module.split(".")) or (
        isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}.")
    ):
        return f"{problem} Give an installed module, one in this folder, or the path of a .py file."
    return f"{problem} Mend that, and try again."


def _origin(function: Callable[..., Any]) -> object:
    code = getattr(function, "__code__", None)
    return (Path(code.co_filename).resolve(), code.co_firstlineno) if code else type(function)
