"""Times to the nanosecond, which Python's own types cannot hold, written as pandas writes them.

Left to themselves, Polars drops the last digits, and Arrow needs pandas to give them.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

Convert = Callable[[Any], Any]
_EPOCH = datetime(1970, 1, 1)


def moment(count: int, zone: tzinfo | None) -> datetime | str:
    micro, nano = divmod(count, 1000)
    found = _EPOCH + timedelta(microseconds=micro)
    found = found.replace(tzinfo=UTC).astimezone(zone) if zone else found
    if not nano:
        return found
    text = found.isoformat(timespec="microseconds")
    return f"{text[:26]}{nano:03}{text[26:]}"


def duration(count: int) -> str:
    days, rest = divmod(count, 86_400 * 10**9)
    return f"{days} days {'+' * (days < 0)}{time_of_day(rest)}"


def time_of_day(count: int) -> str:
    micro, nano = divmod(count, 1000)
    clock = (_EPOCH + timedelta(microseconds=micro)).time()
    return f"{clock.isoformat('microseconds')}{nano:03}" if nano else clock.isoformat()


def each_of(convert: Convert) -> Convert:
    return lambda cells: [None if cell is None else convert(cell) for cell in cells]


def fields_of(converters: dict[str, Convert]) -> Convert:
    return lambda cell: (
        cell
        | {
            name: convert(cell[name])
            for name, convert in converters.items()
            if cell[name] is not None
        }
    )
