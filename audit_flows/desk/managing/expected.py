"""How many items the audit is still expected to take."""

import time
from typing import NamedTuple

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.estimating.items_estimate import estimate
from audit_flows.kinds.scenario import Assumptions
from audit_flows.results.items_estimate import ItemsEstimate

_RUNS, _FEWEST_RUNS = 200, 20
_SECONDS = 3.0  # of this thread's work; a longer simulation would slow the inspectors' pages


class Expected(NamedTuple):
    words: str
    next_round: int | None = None
    available: bool = True
    """If not, the words say why."""
    sized: ItemsEstimate | None = None
    """The estimate, if its round has a size for each check. There is then no `next_round`."""


class _TooSlowError(Exception):
    def __init__(self, runs_done: int) -> None:
        self.runs_done = runs_done


def expected_of(audit: StoredAudit) -> Expected:
    """What `audit-flows estimate` says or, if that is slow, the same from fewer simulations."""
    runs, seconds = _RUNS, _SECONDS
    for _ in range(2):
        try:
            return _simulated(audit, runs, seconds)
        except InputError as error:
            said = "There is no estimate here, but `audit-flows estimate` can work from a guess."
            return Expected(f"{said} {error}", available=False)
        except _TooSlowError as slow:
            runs, seconds = slow.runs_done, 2 * _SECONDS
            if runs < _FEWEST_RUNS:
                break
    said = "Simulating this audit takes too long for the desk; run `audit-flows estimate`."
    return Expected(said, available=False)


def _simulated(audit: StoredAudit, runs: int, seconds: float) -> Expected:
    began: float | None = None

    def watch(what: str, done: int, total: int | None) -> None:
        nonlocal began
        began = time.thread_time() if began is None else began
        if time.thread_time() - began > seconds:
            raise _TooSlowError(done)

    found = estimate(audit.plan.name, Assumptions(), runs, audit.store.location, watch)
    rough = f" This is rough, from only {found.runs} simulated audits." * (0 < found.runs < _RUNS)
    if found.round_is_plain:
        return Expected(f"{found}{rough}", found.next_round)
    return Expected(f"{found}{rough}", sized=found)
