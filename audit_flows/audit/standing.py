"""What an audit's ledger says of who must act on it. It is saved with the audit's summary."""

from typing import Literal, NamedTuple, Self

from audit_flows.audit.state import State
from audit_flows.results.result import AuditResult

ValuesFrom = Literal["nobody", "people", "measure", "both"]


class Standing(NamedTuple):
    outcome: str
    """As the result has it, without words."""
    unfinished: bool
    awaits_seed: bool
    in_doubt: bool
    to_settle: int
    """How many items have two answers that differ."""
    interrupted: bool
    """Whether a treatment was begun, and is not known to have finished."""
    sign_off: Literal["none", "current", "out of date"]
    values_from: ValuesFrom
    """It is "both" only if people give a value that no measure does."""

    @classmethod
    def of(cls, state: State, result: AuditResult) -> Self:
        current = [signature.current for signature in state.review.signatures]
        return cls(
            result.outcome,
            is_unfinished(state),
            state.frozen.awaits_seed,
            bool(result.doubts),
            len(state.disputes.keys() | state.inspection.differing.keys()),
            bool(state.unsettled),
            "current" if any(current) else "out of date" if current else "none",
            _values_from(state),
        )


def is_unfinished(state: State) -> bool:
    """Whether a run may have work to do. A confirmed rollout goes on to treat everyone."""
    outcome = state.outcome
    return outcome == "open" or bool(state.unsettled) or (state.finishing and outcome != "refuted")


def _values_from(state: State) -> ValuesFrom:
    measured: set[str] = set()
    entered: set[str] = set()
    for by, names in state.recorders:
        if "measure" in by or "column" in by:
            measured.update(names)
        elif "population" not in by:
            entered.update(names)
    if measured:
        return "both" if entered - measured else "measure"
    return "people" if entered else "nobody"
