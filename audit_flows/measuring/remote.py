"""Measuring in another process: a Dask worker, or one of the flow's own task runner."""

from collections.abc import Sequence
from concurrent.futures import wait
from contextlib import closing
from time import monotonic
from typing import Any

from audit_flows.audit.item import Item
from audit_flows.measuring.calls import Threads
from audit_flows.measuring.measure import Measurer, Outcome, stuck, timed_out

_LONGEST_SECONDS = 1.5  # then the remaining items are handed back, so that little is ever at risk


def measure_some(measurer: Measurer, items: Sequence[Item]) -> Outcome:
    """One item after another, up to the first that fails."""
    start, values, outcome = monotonic(), list[Any](), Outcome()
    with closing(Threads()) as threads:
        for given in [items] if measurer.batched else ([item] for item in items):
            outcome = _in_time(measurer, given, threads)
            values += outcome.values
            if outcome.trouble or monotonic() - start > _LONGEST_SECONDS:
                break
    # Not every exception can be unpickled.
    return outcome._replace(values=values, cause=None, seconds=monotonic() - start)


def _in_time(measurer: Measurer, items: Sequence[Item], threads: Threads) -> Outcome:
    if measurer.seconds is None:
        return measurer(items)
    start, future = monotonic(), threads.submit(measurer, items)
    ended = wait([future], measurer.seconds).done
    if not ended and measurer.alone and not wait([future], measurer.late_seconds).done:
        return stuck(measurer.seconds)
    if not ended or (future.result().trouble and monotonic() - start >= measurer.seconds):
        return timed_out(measurer.seconds)
    return future.result()
