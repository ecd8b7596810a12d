"""Codes that look like numbers, and would change or merge if read so: 4.10, 12E3, 01.2026."""

import re
from dataclasses import dataclass, field

from audit_flows.tables.headings import names_code, names_period, names_quantity

SAMPLE = 300
_POINTED = re.compile(r"[0-9]+\.[0-9]+")
_LOSES_ZERO = re.compile(r"[0-9]+\.0*[1-9][0-9]*0|0[0-9]+\.[0-9]+")
_OUTLINE = re.compile(r"[1-9][0-9]{0,3}\.[1-9][0-9]?")
_MONTH = re.compile(r"0?(?:0[1-9]|1[0-2])\.(?:19|20)[0-9]{2}")
_PERIOD = re.compile(r"[0-9]{1,3}\.(?:19|20)[0-9]{2}|(?:19|20)[0-9]{2}\.[0-9]{1,3}")
_LETTERED = re.compile(r"[0-9]+[eE][0-9]+")


@dataclass
class Spellings:
    """How a column's numbers are written."""

    sample: set[str] = field(default_factory=set)
    """The first different cells, among which are those with a point."""
    lettered: str = ""
    """A cell such as 12E3. Programs write one digit before the E, so one with more is preferred."""

    def see(self, text: str) -> None:
        if "." in text:
            if len(self.sample) < SAMPLE:
                self.sample.add(text)
        elif not self.lettered[:2].isdecimal() and _LETTERED.fullmatch(text):
            self.lettered = text

    def code(self, heading: str) -> str | None:
        """A cell that shows the column to hold codes, if any does."""
        if names_quantity(heading):
            return None
        if self.lettered and (self.lettered[:2].isdecimal() or names_code(heading)):
            return self.lettered
        pointed = sorted(text for text in self.sample if "." in text)
        period = _PERIOD if names_period(heading) else _MONTH
        if pointed and all(_MONTH.fullmatch(it) or period.fullmatch(it) for it in pointed):
            return pointed[0]
        if names_code(heading):
            return next(filter(_LOSES_ZERO.fullmatch, pointed), None)
        twins = self._twins(heading)
        return twins[1] if twins and all(map(_OUTLINE.fullmatch, pointed)) else None

    def notice(self, heading: str) -> str | None:
        if code := self.code(heading):
            return (
                f"Kept column {heading!r} as text, since {code!r} looks like a code. If it holds "
                "numbers, end its heading with 'value'."
            )
        if twins := self._twins(heading):
            return (
                f"Read {twins[0]!r} and {twins[1]!r} in column {heading!r} as the same number. If "
                "they are different codes, end its heading with 'code'."
            )
        return None

    def _twins(self, heading: str) -> tuple[str, str] | None:
        """Two cells that are one number, such as 4.1 and 4.10, unless the heading explains it."""
        if names_quantity(heading):
            return None
        first: dict[float, str] = {}
        for text in sorted(filter(_POINTED.fullmatch, self.sample)):
            if first.setdefault(float(text), text) != text and not float(text).is_integer():
                return first[float(text)], text
        return None
