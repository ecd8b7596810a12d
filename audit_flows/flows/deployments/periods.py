"""The day, week or month that a run belongs to, or that someone names."""

import re
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from audit_flows.errors import InputError
from audit_flows.series.labels import FORMS, read_label

_DAY_OR_TIME = re.compile(r"\d{4}-\d\d-\d\d(?P<time>[T ]\d\d.*)?", re.ASCII)
_EXAMPLE = datetime(2026, 3, 2, 5)
_FIRST_YEAR = 1000  # an earlier one has no label of four digits


def period_of(moment: datetime, period: str, zone: str) -> tuple[datetime, str]:
    """The period's start, and the label that dates its audit."""
    local = datetime.fromtimestamp(moment.timestamp(), _zone(zone))
    hour = local.replace(minute=0, second=0, microsecond=0, fold=0)
    day = hour.replace(hour=0)
    periods = {
        "hour": _hour(hour, moment),
        "day": (day, FORMS["day"]),
        "week": (day - timedelta(days=day.weekday()), FORMS["week"]),
        "month": (day.replace(day=1), FORMS["month"]),
    }
    if period not in periods:
        raise InputError(f"The period is {period!r}; choose from {', '.join(periods)}.")
    start, form = periods[period]
    return start, start.strftime(form)


def period_named(text: str, period: str, zone: str) -> tuple[datetime, str]:
    """The period with this label, or the one that holds this date or time."""
    where, example = _zone(zone), period_of(_EXAMPLE.replace(tzinfo=_zone(zone)), period, zone)[1]
    if not (moment := _moment_in(text, period)) or not _FIRST_YEAR < moment.year < 9999:
        other = "a date and time" if period == "hour" else "a date, like 2026-03-02"
        label = "" if period == "day" else f"its label, like {example}, or "
        raise InputError(
            f"for_period is {text!r}, which names no one {period}; give {label}{other}."
        )
    if not moment.tzinfo:
        moment = moment.replace(tzinfo=where)
        if datetime.fromtimestamp(moment.timestamp(), where) != moment:
            raise InputError(f"The clocks in {zone} skipped {text}; give a time that they showed.")
    return period_of(moment, period, zone)


def _moment_in(text: str, period: str) -> datetime | None:
    """Noon stands for a day, since some days have no midnight."""
    if not (found := _DAY_OR_TIME.fullmatch(text)):
        label = read_label(text)
        return label.start.replace(hour=12) if label and label.period == period else None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment if found["time"] else None if period == "hour" else moment.replace(hour=12)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"There is no time zone {name!r}; name one like Europe/Paris.") from None


def _hour(first: datetime, moment: datetime) -> tuple[datetime, str]:
    """When the clocks go back an hour comes twice, and the second's label has its offset."""
    second, form = first.replace(fold=1), FORMS["hour"]
    if second.timestamp() <= first.timestamp():
        return first, form
    again = second.timestamp() <= moment.timestamp()
    start, form = (second, f"{form}%z") if again else (first, form)
    # With a fixed offset, a source that adds an hour gets this period's end, not the next one's.
    return start.replace(tzinfo=timezone(start.utcoffset() or timedelta())), form
