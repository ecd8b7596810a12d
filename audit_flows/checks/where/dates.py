"""Dates and times from text, as populations hold them and as people type them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

DateOrder = Literal["day", "month"] | None
"""Which comes first in a date like 01/02/2026, if the user has said."""

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:letters]: str(number)
    for number, name in enumerate(_MONTHS.split(), 1)
    for letters in (3, 4, 9)
}
_CLOCK = (
    r"(?:(?:T|,? )(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>[AP]M)?)?"
    r"(?: ?(?P<zone>Z|UTC|(?(hour)[-+]\d\d(?::?\d\d)?|\+\d\d:\d\d)))?"
)
_AS_HELD = re.compile(r"\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\d(?:\.\d+)?(?:[-+]\d\d:\d\d)?)?")
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)" + _CLOCK,
        r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<year>\d{4})" + _CLOCK,
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})[- ](?P<year>\d{4})" + _CLOCK,
        r"(?P<month>[a-z]{3,9}) (?P<day>\d\d?),? (?P<year>\d{4})" + _CLOCK,
        r"(?P<year>\d{4})-(?P<month>\d\d)",
        r"(?P<month>[a-z]{3,9}) (?P<year>\d{4})",
    )
]


class Period(NamedTuple):
    """A month, a day or an instant."""

    start: datetime
    unit: Literal["month", "day", "instant"]

    @property
    def next_start(self) -> datetime:
        try:
            if self.unit == "month":
                return (self.start + timedelta(days=31)).replace(day=1)
            return self.start + (timedelta(days=1) if self.unit == "day" else timedelta.resolution)
        except OverflowError:  # 9999-12-31 often stands for no end
            return datetime.max.replace(tzinfo=self.start.tzinfo)


def period_in(text: str, order: DateOrder) -> Period | None:
    if _AS_HELD.fullmatch(text):  # several times faster, and it is how populations hold times
        with suppress(ValueError):
            return Period(datetime.fromisoformat(text), "instant" if text[10:] else "day")
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    if "first" in parts:
        if order is None:
            return None
        other = "month" if order == "day" else "day"
        parts |= {order: parts["first"], other: parts["second"]}
    month = _MONTH_NUMBERS.get(parts["month"].lower(), parts["month"])
    hour, half = int(parts.get("hour") or 0), (parts.get("half") or "").upper()
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "PM")
    zone = (parts.get("zone") or "").upper().replace("UTC", "Z")
    day = f"{parts['year']}-{month:0>2}-{parts.get('day', '1'):0>2}"
    try:
        start = datetime.fromisoformat(f"{day}T{hour:02}{parts.get('rest') or ':00'}{zone}")
    except ValueError:
        return None
    return Period(start, "instant" if parts.get("hour") else "day" if "day" in parts else "month")


def needs_order(text: str) -> bool:
    """Whether it is a date like 01/02/2026."""
    return not period_in(text, None) and bool(period_in(text, "day") or period_in(text, "month"))
