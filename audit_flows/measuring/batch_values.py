"""Matching what a batched measure returned to its items: by id, or else in their order."""

import operator
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, SupportsIndex

from audit_flows.audit.item import Item
from audit_flows.labels import SOLE_VALUE
from audit_flows.measuring.returned import at_most
from audit_flows.tables.cells import id_text, plain
from audit_flows.tables.table import column_key, listing


class UnmatchedError(Exception):
    """Its text goes on from "the batched measure"."""


class Batch(list[Item]):
    """The list that the measure gets. Taking items off its front keeps their order known."""

    _taken: tuple[Item, ...] = ()

    def pop(self, index: SupportsIndex = -1) -> Item:
        self._taken += (item := super().pop(index),)
        return item

    def __delitem__(self, where: SupportsIndex | slice) -> None:
        if isinstance(where, slice):
            self._taken += tuple(self[where])
        else:
            self._taken += (self[where],)
        super().__delitem__(where)

    def clear(self) -> None:
        del self[:]

    def kept_order_of(self, items: Sequence[Item]) -> bool:
        now = [*self._taken, *self]
        return len(now) == len(items) and all(map(operator.is_, now, items))


def values_for(items: Sequence[Item], given: Batch, returned: Any) -> list[Any]:
    """A value for each item, in their order."""
    if isinstance(returned, Mapping):
        return _by_id(items, _texts(returned), list(returned.values()))
    if hasattr(returned, "columns"):
        return _from_frame(items, returned)
    index = list(returned.index) if hasattr(returned, "iloc") else None
    if isinstance(returned, str | bytes | Set) or not isinstance(returned, Iterable):
        raise UnmatchedError(f"returned {reprlib.repr(returned)}, which is no list of values")
    values = list(returned) if hasattr(returned, "__len__") else at_most(returned, len(items))
    if len(values) != len(items):
        raise UnmatchedError(f"returned a list of {len(values)} for a list of {len(items)}")
    if index and _is_indexed_by_id(items, index):
        return _by_id(items, _texts(index), values)
    if not given.kept_order_of(items):
        raise UnmatchedError("rearranged its list, which leaves the order of its values in doubt")
    return values


def _by_id(items: Sequence[Item], ids: list[str], values: list[Any]) -> list[Any]:
    found, wanted = dict(zip(ids, values, strict=True)), {item.id for item in items}
    if strangers := [it for it in found if it not in wanted]:
        raise UnmatchedError(
            f"returned values for {listing(strangers, 3)}, but its items have ids such as "
            f"{items[0].id!r}, and it was asked for no others"
        )
    if len(found) < len(ids):
        twice = next(it for it in found if ids.count(it) > 1)
        raise UnmatchedError(f"returned more than one value for item {twice!r}")
    if left_out := [item.id for item in items if item.id not in found]:
        raise UnmatchedError(f"returned no value for item {listing(left_out, 3)}")
    return [found[item.id] for item in items]


def _is_indexed_by_id(items: Sequence[Item], index: list[Any]) -> bool:
    """For a Series. False if its values are in the items' order, and an error if it cannot tell."""
    labels, ids = _texts(index), [item.id for item in items]
    places = list(range(len(items)))
    could_be_places = not isinstance(index[0], str) and set(labels) == set(_texts(places))
    if labels == ids:
        return True
    if set(labels) == set(ids):
        if not could_be_places:
            return True
        raise UnmatchedError(
            f"returned a Series whose index, 0 to {places[-1]}, could be the items' ids or their "
            "places in its list (its .to_dict() says the one, and its .tolist() the other)"
        )
    if labels == _texts(places) or len(set(labels)) == 1:
        return False
    if not could_be_places and _follows(items, labels):
        return False
    raise UnmatchedError(
        f"returned a Series with the index {listing(labels, 3)}, which is not its items' ids, so "
        "the order of its values is in doubt (if that order is right, return its .tolist())"
    )


def _follows(items: Sequence[Item], labels: list[str]) -> bool:
    """Whether the labels name the items in order: by draw, by a column, or by row from 0."""
    names: list[list[Any]] = [[item.draw for item in items]]
    names += [[item.get(column) for item in items] for column in items[0]]
    if all(item.id.isdecimal() for item in items):
        names.append([int(item.id) - 1 for item in items])
    return any(labels == _texts(each) for each in names)


def _from_frame(items: Sequence[Item], frame: Any) -> list[Any]:
    """A frame's rows are often in a query's order, so it must have the ids."""
    if hasattr(frame, "iloc"):
        columns = {name: list(cells) for name, cells in frame.items()}
    elif hasattr(frame, "to_pydict"):
        columns = frame.to_pydict()
    else:
        columns = {name: list(frame[name]) for name in frame.columns}
    holding_ids = [it for it in items[0] if all(id_text(i.get(it)) == i.id for i in items)]
    keys = {column_key(name) for name in ("id", *holding_ids)}
    if named := [name for name in columns if column_key(str(name)) in keys]:
        ids = _texts(columns.pop(named[0]))
    elif hasattr(frame, "iloc") and (frame.index.name or not _counts_rows(list(frame.index))):
        ids = _texts(frame.index)
    else:
        raise UnmatchedError("returned a frame with no ids, in a column 'id' or as its index")
    if not columns:
        raise UnmatchedError("returned a frame with ids and no values")
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    bare = len(columns) == 1 and items[0].wanted == (SOLE_VALUE,)
    return _by_id(items, ids, next(iter(columns.values())) if bare else rows)


def _counts_rows(index: list[Any]) -> bool:
    return set(index) == set(range(len(index)))


def _texts(labels: Iterable[Any]) -> list[str]:
    return [id_text(plain(label)) for label in labels]
