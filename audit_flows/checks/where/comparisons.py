"""Reading a comparison or a range, such as ">= 50,000" or "2026-01-01 to 2026-06-30"."""

import re
from dataclasses import dataclass
from datetime import datetime, time
from functools import cached_property
from typing import Any, NamedTuple

from audit_flows.checks.where.dates import DateOrder, Period, needs_order, period_in
from audit_flows.errors import InputError
from audit_flows.tables.numbers import parse_number

_LONGEST = 200
_SIGNS = {
    ">=": (">=", "≥", "at least", "on or after", "from", "since"),
    "<=": ("<=", "≤", "at most", "on or before", "up to", "until", "through"),
    ">": (">", "over", "above", "more than", "greater than", "after"),
    "<": ("<", "under", "below", "less than", "before"),
    "=": ("==", "="),
}
_MISTYPED = {"=>": ">=", "=<": "<=", "<>": "a list of two values, one with < and one with >"}
_SIGN_OF = {word: sign for sign, words in _SIGNS.items() for word in words}
_SIGN = "|".join(
    rf"\b{it}\b" if it[0].isalpha() else it for it in sorted(_SIGN_OF, key=len, reverse=True)
)
_SIGNED = re.compile(rf"({_SIGN}) ?(.+?)(?:(?:,| and| &)? ?({_SIGN}) ?(.+))?", re.IGNORECASE)
_RANGES = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"between (?P<low>.+) and (?P<high>.+)",
        rf"(?:from )?(?P<low>[^<>=]+?)(?<!\bup) (?:to|through) (?P<sign>{_SIGN})? ?(?P<high>.+)",
        r"(?P<low>[^<>=]+?)(?: ?\.\. ?| - | ?[\u2013\u2014] ?)(?P<high>.+)",
    )
]
_OPEN_ENDED = re.compile(
    r"(.+?)(?:(\+| (?:or|and) (?:more|over|above|later))| (?:or|and) (?:less|under|below|earlier))",
    re.IGNORECASE,
)
_ORDER = re.compile(r",? \(?(day|month) first\)?$", re.IGNORECASE)
_LEAVES_END_UNSAID = re.compile(r"\b(from|since|up to|until|through)\b", re.IGNORECASE)


class End(NamedTuple):
    text: str
    at: Any
    """A number or a datetime."""
    included: bool


@dataclass(frozen=True)
class Comparison:
    low: End | None
    high: End | None
    words: str
    """As it was typed, so that it is true of a label too, and saying if the ends are included."""
    order: DateOrder = None

    @cached_property
    def ends(self) -> list[End]:
        return [it for it in (self.low, self.high) if it]

    @cached_property
    def of_dates(self) -> bool:
        return _scale_of(self.ends[0]) != "number"

    @cached_property
    def has_zone(self) -> bool:
        return _scale_of(self.ends[0]) == "zoned time"

    def place_of(self, cell: object) -> Any:
        """The cell as a number or a time like the ends, or None if it cannot be compared."""
        if not self.of_dates:
            if type(cell) in (int, float):
                return cell
            # A column of codes, such as accounts from 0100 to 9999, is held as text.
            digits = isinstance(cell, str) and re.fullmatch(r"[0-9]{1,100}", cell.strip())
            return int(digits[0]) if digits else None
        period = period_in(cell.strip(), self.order) if isinstance(cell, str) else None
        if period is None or (period.unit == "month" and not self._takes_whole_months):
            return None
        if self.has_zone:
            return period.start if period.start.tzinfo else None
        return period.start.replace(tzinfo=None)

    def holds(self, cell: object) -> bool:
        place = self.place_of(cell)
        return place is not None and self.contains(place)

    def contains(self, place: Any) -> bool:
        low, high = self.low, self.high
        above = low is None or place > low.at or (low.included and place == low.at)
        return above and (high is None or place < high.at or (high.included and place == high.at))

    def overlaps(self, other: "Comparison") -> bool:
        alike = _scale_of(self.ends[0]) == _scale_of(other.ends[0])
        return alike and _in_order(self.low, other.high) and _in_order(other.low, self.high)

    @cached_property
    def _takes_whole_months(self) -> bool:
        return all((it.at.day, it.at.time()) == (1, time()) for it in self.ends)


def read_comparison(value: str) -> Comparison | None:
    """None if it is plainly a label. InputError says why one that looks like more is not."""
    if len(value) > _LONGEST or not re.search("[0-9]", value):
        return None
    text = " ".join(value.split())
    if sign := _MISTYPED.get(text[:2]):
        raise InputError(f"for {text[:2]}, write {sign}")
    order: DateOrder = None
    if said := _ORDER.search(text):
        text, order = text[: said.start()], "day" if said[1].lower() == "day" else "month"
    bare = text.removesuffix(" inclusive")
    sides, plain = _sides(bare)
    if not sides:
        return None
    ends: dict[str, End] = {}
    for sign, typed in sides:
        if sign[0] in ends:
            raise InputError("a range has one lower end and one upper end")
        ends[sign[0]] = _end(sign, typed, order)
    low, high = ends.get(">"), ends.get("<")
    if low and high:
        if _scale_of(low) != _scale_of(high):
            raise InputError("its ends must be alike: numbers, dates, or times with a zone")
        if not _in_order(low, high):
            raise InputError("nothing lies between its ends; put the lower first")
    unsaid = not plain and bare == text and all("=" in sign for sign, _ in sides)
    words = text + " inclusive" * unsaid + f" ({order} first)" * bool(order)
    return Comparison(low, high, words, order)


def comparison_in(value: str) -> Comparison | None:
    try:
        return read_comparison(value)
    except InputError:
        return None


def _sides(text: str) -> tuple[list[tuple[str, str]], bool]:
    """Each end with its sign, and whether the text itself says which ends are included."""
    if found := next(filter(None, (form.fullmatch(text) for form in _RANGES)), None):
        sign = _SIGN_OF[(found.groupdict().get("sign") or "<=").lower()]
        return [(">=", found["low"]), (sign, found["high"])], False
    if found := _SIGNED.fullmatch(text):
        pairs = [(_SIGN_OF[found[at].lower()], found[at + 1]) for at in (1, 3) if found[at]]
        each = ((it, end) for sign, end in pairs for it in ([sign], [">=", "<="])[sign == "="])
        return list(each), not _LEAVES_END_UNSAID.search(text)
    if found := _OPEN_ENDED.fullmatch(text):
        return [(">=" if found[2] else "<=", found[1])], True
    return [], True


def _end(sign: str, text: str, order: DateOrder) -> End:
    if (number := parse_number(text, ".")) is not None:
        return End(text, number, "=" in sign)
    period = _period(text, order)
    # A day or a month is in or out as a whole, whatever the times in it.
    return End(text, period.next_start if sign in (">", "<=") else period.start, sign[0] == ">")


def _period(text: str, order: DateOrder) -> Period:
    if period := period_in(text, order):
        return period
    if needs_order(text) and order is None:
        raise InputError(
            f"{text!r} does not say whether the day or the month comes first; write it like "
            "2026-07-31, or end with 'day first' or 'month first'"
        )
    if parse_number(text, ",") is not None:
        raise InputError("a comma only separates thousands, so use a decimal point")
    raise InputError(f"{text!r} is neither a number like 50,000 nor a date like 2026-07-31")


def _scale_of(end: End) -> str:
    if not isinstance(end.at, datetime):
        return "number"
    return "zoned time" if end.at.tzinfo else "time"


def _in_order(low: End | None, high: End | None) -> bool:
    if low is None or high is None:
        return True
    return bool(low.at < high.at or (low.at == high.at and low.included and high.included))
