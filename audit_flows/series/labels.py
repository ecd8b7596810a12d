"""The labels that date a series' audits, such as 2026-03-02, 2026-W10 and 2026-03-02T05."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

Period = Literal["hour", "day", "week", "month"]

FORMS = {"hour": "%Y-%m-%dT%H", "day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m"}
_PATTERNS: dict[Period, re.Pattern[str]] = {
    "day": re.compile(r"\d{4}-\d\d-\d\d", re.ASCII),
    "hour": re.compile(r"\d{4}-\d\d-\d\dT\d\d([-+]\d{4})?", re.ASCII),
    "week": re.compile(r"\d{4}-W\d\d", re.ASCII),
    "month": re.compile(r"\d{4}-\d\d", re.ASCII),
}
_LENGTHS = {"hour": timedelta(hours=1), "day": timedelta(days=1), "week": timedelta(weeks=1)}


class Label(NamedTuple):
    """Labels sort by time."""

    start: datetime
    """By the clock in the series' time zone, which a label does not name."""
    text: str
    period: Period

    def following(self) -> "Label":
        if self.period == "month":
            start = (self.start + timedelta(days=31)).replace(day=1)
        else:
            start = self.start + _LENGTHS[self.period]
        return Label(start, start.strftime(FORMS[self.period]), self.period)

    def periods_between(self, later: "Label") -> int:
        if later.period != self.period:
            return 0
        if self.period == "month":
            apart = 12 * (later.start.year - self.start.year) + later.start.month - self.start.month
        else:
            apart = (later.start - self.start) // _LENGTHS[self.period]
        return max(apart - 1, 0)


def read_label(text: str) -> Label | None:
    for period, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            try:
                start = datetime.fromisoformat(text + "-01" * (period == "month"))
            except ValueError:
                return None
            return Label(start.replace(tzinfo=None), text, period) if start.year < 9999 else None
    return None


def suffix(label: str, revision: int) -> str:
    """What follows a series' name in the name of one of its audits or populations."""
    return f"-{label}" + f"-r{revision}" * (revision > 1)


def series_of(name: str) -> str | None:
    parts = read_name(name)
    return parts[0] if parts else None


def read_name(name: str) -> tuple[str, Label, int] | None:
    """The series, the label and the revision that an audit's name is made of."""
    dated = r"(.+)-(\d{4}-W?\d\d(?:-\d\d(?:T\d\d(?:[-+]\d{4})?)?)?)(?:-r([2-9]|[1-9]\d+))?"
    if (found := re.fullmatch(dated, name, re.ASCII)) and (label := read_label(found[2])):
        return found[1], label, int(found[3] or 1)
    return None
