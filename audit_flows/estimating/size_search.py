"""Finding the size at which a simulated chance reaches a power, in few tries."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

_CLEAR = 6.0  # a log likelihood ratio: about three and a half standard errors
_z = NormalDist().inv_cdf


class Tried(NamedTuple):
    size: int
    chance: float
    runs: int


def clearly_differs(chance: float, runs: int, power: float) -> bool:
    """Whether more runs would hardly move the chance to the other side of the power."""
    sides = (chance, power), (1 - chance, 1 - power)
    return runs * sum(seen * math.log(seen / meant) for seen, meant in sides if seen) > _CLEAR


def least_size(
    attempt: Callable[[int], Tried], power: float, alpha: float, guess: int, sizes: range
) -> Tried:
    """The least size that reaches the power, as nearly as the runs can tell, or else the last."""
    short: Tried | None = None
    enough: Tried | None = None
    size = guess
    while True:
        least = short.size + 1 if short else sizes[0]
        most = enough.size - 1 if enough else sizes[-1]
        tried = attempt(min(max(size, least), most))
        noise = math.sqrt(power * (1 - power) / tried.runs)
        if power <= tried.chance < min(power + noise, 1):
            return tried
        short, enough = (tried, enough) if tried.chance < power else (short, tried)
        aim = min(power + noise / 2, (1 + power) / 2)
        if short and enough:
            if _are_close(short, enough):
                return enough
            size = _between(short, enough, aim)
        elif tried.size == (sizes[-1] if short else sizes[0]):
            return tried
        else:
            size = _beyond(tried, aim, alpha)


def _are_close(short: Tried, enough: Tried) -> bool:
    """Where the chance leaps, as it does if no value varies, every item matters."""
    gradual = enough.chance - short.chance < 0.2
    return enough.size - short.size <= max(1, gradual * enough.size // 100)


def _beyond(tried: Tried, aim: float, alpha: float) -> int:
    """By the normal formula: the root of the size is in proportion to z(power) - z(alpha)."""
    if not 0 < tried.chance < 1:
        return tried.size * 4 // 5 if tried.chance else tried.size * 2
    growth = ((_z(aim) - _z(alpha)) / max(_z(tried.chance) - _z(alpha), 0.1)) ** 2
    if tried.chance < aim:
        return math.ceil(tried.size * min(max(growth, 1.02), 4))
    return math.floor(tried.size * min(max(growth, 0.25), 0.98))


def _between(short: Tried, enough: Tried, aim: float) -> int:
    part = 0.5
    if short.chance > 0 and enough.chance < 1:
        part = (_z(aim) - _z(short.chance)) / (_z(enough.chance) - _z(short.chance))
    low, high = math.sqrt(short.size), math.sqrt(enough.size)
    return round((low + (high - low) * min(max(part, 0.15), 0.85)) ** 2)
