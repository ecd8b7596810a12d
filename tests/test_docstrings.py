"""Every public function and class has its parameters described, and an example that runs."""

import doctest
import inspect
import pydoc
import re

import pytest
from pydantic import BaseModel

import audit_flows
from audit_flows import Audit, run_audit, sampling, stats

PUBLIC = {
    name: thing
    for module in (audit_flows, stats)
    for name in module.__all__
    if callable(thing := getattr(module, name))
}
METHODS = {
    f"Audit.{name}": method
    for name, method in inspect.getmembers(Audit, inspect.isroutine)
    if not name.startswith("_")
}


def parameters_of(thing):
    if not inspect.isclass(thing):
        return set(inspect.signature(getattr(thing, "fn", thing)).parameters) - {"self"}
    if issubclass(thing, BaseModel):
        return set(thing.model_fields)
    made_by_us = issubclass(thing, Exception) or thing.__name__ in ("Audit", "Item")
    return set() if made_by_us else set(inspect.signature(thing).parameters)


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_each_parameter_is_listed(name):
    thing = (PUBLIC | METHODS)[name]
    text = "\n".join(inspect.getdoc(it) or "" for it in getattr(thing, "__mro__", [thing]))
    listed = re.findall(r"^\*?((?:\w+, )*\w+)(?: : .*)?$", text, re.MULTILINE)
    assert text
    assert parameters_of(thing) <= set(", ".join(listed).split(", "))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*PUBLIC, "pick"])
def test_each_example_runs(name, store, prefect_server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC.get(name, sampling.pick))
    example = doctest.DocTestParser().get_doctest(text, {"pick": sampling.pick}, name, name, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_help_shows_a_flows_own_arguments_and_example():
    shown = pydoc.render_doc(run_audit, renderer=pydoc.plaintext)
    assert "run_audit(plan_or_name" in shown
    assert ">>> run_audit(plan, " in shown
