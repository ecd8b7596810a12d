"""Naming and tagging a flow run for its audit. A name that someone chose stays."""

import re
from collections.abc import Mapping

from audit_flows.flows.current_run import current_run, run_client, run_context, warn
from audit_flows.flows.prefect_internals import IncompatibleError, run_name_words

# What the form of Prefect's UI suggests, as in "Rustic-Badger".
_SUGGESTED = re.compile(
    "(Awesome|Rustic|Small|Gorgeous|Fantastic|Sleek|Intelligent|Unbranded|Refined|Licensed|Generic"
    "|Practical|Ergonomic|Handcrafted|Tasty|Handmade|Incredible)-[A-Z][A-Za-z ]{1,5}"
)


def first_name() -> str:
    """A `flow_run_name`: the audit that the parameters name, so that even a failed run says it."""
    run = current_run()
    chosen = run.deployment_id and not _made_up(run.name)
    return run.name if chosen else _audit_asked_for() or run.name


def label_run(audit: str) -> None:
    """Tag the run, and name it if its parameters did not tell the audit's whole name."""
    run, flow = current_run(), run_context().flow
    ours = flow and flow.flow_run_name is first_name
    if ours and (run.name == _audit_asked_for() or _made_up(run.name)):
        run.name = audit
    run.tags = list(dict.fromkeys([*run.tags, audit]))
    run_client().update_flow_run(run.id, name=run.name, tags=run.tags)


def _audit_asked_for() -> str:
    parameters = run_context().parameters or {}
    for key in ("plan_or_name", "plan", "audit", "name"):
        given = parameters.get(key)
        given = getattr(given, "plan", given)
        name = given.get("name") if isinstance(given, Mapping) else getattr(given, "name", given)
        if isinstance(name, str):
            return name.strip()
    return ""


def _made_up(name: str) -> bool:
    """Prefect does not note who named a run, but its own names are an adjective and an animal."""
    if _SUGGESTED.fullmatch(name):
        return True
    try:
        adjectives, animals = run_name_words()
    except IncompatibleError as error:  # a name is not worth the run
        warn(f"The run keeps its name. {error}")
        return False
    first, _, second = name.partition("-")
    return first in adjectives and second in animals
