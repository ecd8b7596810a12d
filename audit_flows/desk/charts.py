"""Drawing charts for pages."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MATPLOTLIB = threading.Lock()
"""Pages run in threads, and matplotlib may be used by only one at a time."""


def drawn(figure: Callable[[], "Figure"], form: Literal["png", "svg"]) -> bytes:
    with MATPLOTLIB:
        from audit_flows.results.chart import rendered  # matplotlib is slow to import

        return rendered(figure(), form)
