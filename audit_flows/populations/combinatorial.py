"""Populations too big to list: every ordering, or every choice, of some things.

Item n is the nth in the order of `itertools`, found by unranking. Its id is n.
"""

from collections.abc import Iterable
from math import comb, factorial
from typing import Any

from audit_flows.errors import InputError
from audit_flows.populations.snapshot import Computed, Row
from audit_flows.tables.cells import plain

_MOST_BITS = 8000  # about 2,400 digits: an item's number must fit a database's index


class Permutations(Computed):
    """A population of every ordering of some things. It is never listed, so it may be huge.

    Parameters
    ----------
    items : iterable of text or numbers
        The things. A drawn item has their tuple in `item["permutation"]`.

    Examples
    --------
    >>> from audit_flows import Permutations, register_population
    >>> register_population("orders", Permutations("ABCDEFG")).size
    5040
    """

    kind = "permutations"

    def __init__(self, items: Iterable[object]) -> None:
        self._items = _plain_items(items)
        self.size = _checked_size(factorial(len(self._items)))
        self.columns = ["permutation"]

    def row(self, number: int) -> Row:
        rank, ways, left, order = number - 1, self.size, list(self._items), []
        while left:
            ways //= len(left)
            place, rank = divmod(rank, ways)
            order.append(left.pop(place))
        return Row(str(number), {"permutation": tuple(order)})

    def spec(self) -> dict[str, Any]:
        return {"items": self._items}


class Combinations(Computed):
    """A population of every choice of `k` things. It is never listed, so it may be huge.

    Parameters
    ----------
    items : iterable of text or numbers
        The things. A drawn item has the chosen tuple in `item["combination"]`.
    k : int
        How many are chosen.

    Examples
    --------
    >>> from audit_flows import Combinations, register_population
    >>> register_population("guesses", Combinations(range(12), 6)).size
    924
    """

    kind = "combinations"

    def __init__(self, items: Iterable[object], k: int) -> None:
        self._items = _plain_items(items)
        if type(plain(k)) is not int or not 0 <= k <= len(self._items):
            raise InputError(f"k is {k!r}; give a whole number from 0 to {len(self._items)}.")
        self._k = int(k)
        self.size = _checked_size(comb(len(self._items), self._k))
        self.columns = ["combination"]

    def row(self, number: int) -> Row:
        rank, ways = number - 1, self.size
        chosen: list[Any] = []
        for place, thing in enumerate(self._items):
            with_it = ways * (self._k - len(chosen)) // (len(self._items) - place)
            if rank < with_it:
                chosen.append(thing)
                ways = with_it
            else:
                rank, ways = rank - with_it, ways - with_it
        return Row(str(number), {"combination": tuple(chosen)})

    def spec(self) -> dict[str, Any]:
        return {"items": self._items, "k": self._k}


def _plain_items(items: Iterable[object]) -> list[Any]:
    if not isinstance(items, Iterable):
        raise InputError(f"items is {items!r}; give the things themselves, such as range(7).")
    things = sorted(items, key=str) if isinstance(items, set | frozenset) else list(items)
    if not things:
        raise InputError("There are no items to arrange; give at least one.")
    for thing in things:
        if isinstance(plain(thing), list | dict) or plain(thing) != thing:
            raise InputError(
                f"{thing!r} cannot be stored as it is; give text or numbers, such as positions "
                "in a list of your own."
            )
    return list(map(plain, things))


def _checked_size(size: int) -> int:
    if size.bit_length() > _MOST_BITS:
        raise InputError(
            f"That makes more than 2**{_MOST_BITS} items; give fewer things to arrange."
        )
    return size
