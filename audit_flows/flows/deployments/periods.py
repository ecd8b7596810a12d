"""The day, week or month that a scheduled run belongs to."""

from datetime import datetime, timedelta, timezone
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from audit_flows.errors import InputError

Period = Literal["hour", "day", "week", "month"]


def period_of(moment: datetime, period: str, zone: str) -> tuple[datetime, str]:
    """The period's start, and the label that dates its audit."""
    try:
        local = datetime.fromtimestamp(moment.timestamp(), ZoneInfo(zone))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"There is no time zone {zone!r}; name one like Europe/Paris.") from None
    hour = local.replace(minute=0, second=0, microsecond=0, fold=0)
    day = hour.replace(hour=0)
    periods = {
        "hour": _hour(hour, moment),
        "day": (day, "%Y-%m-%d"),
        "week": (day - timedelta(days=day.weekday()), "%G-W%V"),
        "month": (day.replace(day=1), "%Y-%m"),
    }
    if period not in periods:
        raise InputError(f"The period is {period!r}; choose from {', '.join(periods)}.")
    start, form = periods[period]
    return start, start.strftime(form)


def _hour(first: datetime, moment: datetime) -> tuple[datetime, str]:
    """When the clocks go back an hour comes twice, and the second's label has its offset."""
    second, form = first.replace(fold=1), "%Y-%m-%dT%H"
    if second.timestamp() <= first.timestamp():
        return first, form
    again = second.timestamp() <= moment.timestamp()
    start, form = (second, f"{form}%z") if again else (first, form)
    # With a fixed offset, a source that adds an hour gets this period's end, not the next one's.
    return start.replace(tzinfo=timezone(start.utcoffset() or timedelta())), form
