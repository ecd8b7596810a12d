"""The day, week or month that a scheduled run belongs to."""

from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from audit_flows.errors import InputError

Period = Literal["hour", "day", "week", "month"]


def period_of(moment: datetime, period: str, timezone: str) -> tuple[datetime, str]:
    """The period's start, and the label that dates its audit."""
    try:
        local = datetime.fromtimestamp(moment.timestamp(), ZoneInfo(timezone))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"There is no time zone {timezone!r}; name one like Europe/Paris."
        ) from None
    hour = local.replace(minute=0, second=0, microsecond=0)
    day = hour.replace(hour=0)
    periods = {
        "hour": (hour, "%Y-%m-%dT%H"),
        "day": (day, "%Y-%m-%d"),
        "week": (day - timedelta(days=day.weekday()), "%G-W%V"),
        "month": (day.replace(day=1), "%Y-%m"),
    }
    if period not in periods:
        raise InputError(f"The period is {period!r}; choose from {', '.join(periods)}.")
    start, form = periods[period]
    return start, start.strftime(form)
