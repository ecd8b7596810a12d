"""Labels on the events of a recurring audit, by which an automation can choose among them."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_labels: ContextVar[tuple[str, Mapping[str, str]]] = ContextVar("series_labels", default=("", {}))


def labelling_events(
    audit: str, series: str, period: str, *, filled_in: bool
) -> AbstractContextManager[None]:
    labels = {"series": series, "period": period, "filled-in": str(filled_in).lower()}
    return with_labels(audit, {f"audit-flows.{key}": it for key, it in labels.items()})


@contextmanager
def with_labels(audit: str, labels: Mapping[str, str]) -> Iterator[None]:
    token = _labels.set((audit, labels))
    try:
        yield
    finally:
        _labels.reset(token)


def series_labels(audit: str) -> dict[str, str]:
    """Empty for any other audit, such as one that a measure runs."""
    labelled, labels = _labels.get()
    return dict(labels) if audit == labelled else {}
