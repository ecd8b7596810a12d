"""A drawn item, as the user's callable sees it. Dask's workers import this, so it stays light."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NoReturn

from audit_flows.errors import InputError
from audit_flows.sampling import Arm
from audit_flows.tables.table import find_column, listing


class Item(Mapping[str, Any]):
    """A drawn item: a read-only mapping of its row. Columns match in any case and spacing.

    Attributes
    ----------
    id : str
        Its name in the population.
    draw : int
        Its place in the draw order, from 1.
    key : str
        The same on every attempt at this item in this audit: an idempotency key.
    wanted : tuple of str
        With checks, the names of the values that are still needed.
    arm : str or None
        With a control group, "treated" or "control". Once a rollout is finishing, "treated".
    drawn_at : datetime
        When it was drawn, in UTC. Time both arms' outcomes from this.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, register_population
    >>> _ = register_population("invoices", [{"id": "A1", "Book Value": 700}])
    >>> [item] = Audit.start(AuditPlan(name="paid", population="invoices", width=0.1)).draw(1)
    >>> item.id, item.draw, item["book_value"]
    ('A1', 1, 700)
    """

    __slots__ = ("_arm", "_at", "_draw", "_fields", "_id", "_key", "_wanted")

    def __init__(
        self,
        item_id: str,
        draw: int,
        key: str,
        fields: Mapping[str, Any],
        wanted: tuple[str, ...] = ("value",),
        arm: Arm | None = None,
        at: str | None = None,
    ) -> None:
        self._id, self._draw, self._key, self._fields = item_id, draw, key, fields
        self._wanted, self._arm, self._at = wanted, arm, at

    @property
    def arm(self) -> Arm | None:
        return self._arm

    @property
    def drawn_at(self) -> datetime | None:
        return None if self._at is None else datetime.fromisoformat(self._at)

    @property
    def wanted(self) -> tuple[str, ...]:
        return self._wanted

    @property
    def id(self) -> str:
        return self._id

    @property
    def draw(self) -> int:
        return self._draw

    @property
    def key(self) -> str:
        return self._key

    def __getitem__(self, column: str) -> Any:
        if column in self._fields:
            return self._fields[column]
        columns = list(self._fields)
        index = find_column(str(column), columns)
        if index is None:
            raise KeyError(f"no column {column!r}; the population has {listing(columns)}")
        return self._fields[columns[index]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __hash__(self) -> NoReturn:
        raise TypeError("An Item is unhashable, so cannot be a key or in a set; use item.id.")

    def __repr__(self) -> str:
        return f"Item(id={self.id!r}, draw={self.draw})"


def require_by_id(values: object) -> None:
    if not hasattr(values, "items"):  # a pandas Series will do, though it is no Mapping
        raise InputError("Give the values by item id, as in {item.id: True for item in items}.")
