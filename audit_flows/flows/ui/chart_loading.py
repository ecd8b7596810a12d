"""Loading matplotlib, which is most of what a run's chart costs, while there is nothing to do."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module

_MODULES = ("audit_flows.results.checks_chart", "matplotlib.backends.backend_agg")


@contextmanager
def loading_charts() -> Iterator[None]:
    """Put this around a long wait, such as for a temporary server to start.

    Around work it gains nothing, since one thread runs at a time. It ends with the block, so that
    it never races a measure that imports matplotlib or forks. A failure is left for the chart.
    """
    with ThreadPoolExecutor(1, "audit-flows-charts") as background:
        for module in _MODULES:
            background.submit(import_module, module)
        yield
