"""What runs on Dask's workers: plain functions, for a Prefect task takes 0.1 s to set up."""

import atexit
import pickle
import sys
import threading
from contextlib import ExitStack
from contextvars import Context
from typing import NamedTuple

from audit_flows.measuring.measure import Measurer, Outcome
from audit_flows.measuring.remote import measure_some

_MOST_RUNS = 4  # a cluster outlives its runs


class PickledRun(NamedTuple):
    id: str
    measurer: bytes
    context: bytes
    needs_context: bool
    """If not, a worker spends the seconds to import Prefect only once the measure has done so."""


class _LoadedRun:
    def __init__(self, run: PickledRun) -> None:
        self.measurer: Measurer = pickle.loads(run.measurer)
        self.context, self.entered = Context(), ExitStack()
        self.has_prefect = False

    def enter(self, pickled: bytes) -> None:
        from audit_flows.flows.prefect_internals import enter_context  # it imports Prefect

        enter_context(self.entered, pickle.loads(pickled))
        self.has_prefect = True


_runs: dict[str, _LoadedRun] = {}
_loading = threading.Lock()


def prepare(run: PickledRun) -> None:
    with _loading:
        _load(run)


def measure(run: PickledRun, items: bytes) -> Outcome:
    with _loading:
        loaded = _load(run)
        context, had_prefect = loaded.context.copy(), loaded.has_prefect
    outcome = context.run(measure_some, loaded.measurer, pickle.loads(items))
    if outcome.trouble and not had_prefect and "prefect" in sys.modules:
        return Outcome(outcome.values)  # it may have missed the context, so this try does not count
    return outcome


def _load(run: PickledRun) -> _LoadedRun:
    loaded = _runs.pop(run.id) if run.id in _runs else _LoadedRun(run)
    _runs[run.id] = loaded  # the latest used is the last to go
    _forget(keep=_MOST_RUNS)
    if not loaded.has_prefect and (run.needs_context or "prefect" in sys.modules):
        loaded.context.run(loaded.enter, run.context)
    return loaded


@atexit.register
def _forget(keep: int = 0) -> None:
    while len(_runs) > keep:
        loaded = _runs.pop(next(iter(_runs)))
        loaded.context.run(loaded.entered.close)
