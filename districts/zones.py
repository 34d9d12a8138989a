"""Time zones: of a place, and as users write them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

import tzfpy
from pydantic import AfterValidator

from districts.weather import Weather

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-])(\d{1,2})(?::?([0-5]\d))?)?", re.IGNORECASE)


def zone_at(latitude: float, longitude: float) -> str:
    """The IANA name of the zone that a place is in."""
    name = _names().get((tzfpy.get_tz(longitude, latitude) or "").casefold())
    # The signs of the Etc zones are the reverse of the usual ones.
    return name or f"Etc/GMT{-round(longitude / 15):+d}"


def parse_offset_min(text: str) -> int | None:
    """The minutes east of UTC that `UTC`, `UTC+1` or `-05:30` states; None for other text."""
    match = _OFFSET.fullmatch(text.strip()) if text.strip() else None
    if match is None or int(match[2] or 0) > 14:
        return None
    return (-1 if match[1] == "-" else 1) * (60 * int(match[2] or 0) + int(match[3] or 0))


def parse_zone(text: str) -> tzinfo:
    offset_min = parse_offset_min(text)
    if offset_min is not None:
        return fixed_zone(offset_min)
    if text.strip().casefold() not in _names():
        raise ValueError(
            f'{text!r} is not a time zone. Use "UTC", an offset with no summer time such as '
            '"UTC+1", or a name such as "Europe/Zurich"'
        )
    return ZoneInfo(_names()[text.strip().casefold()])


def fixed_zone(offset_min: float) -> tzinfo:
    return timezone(timedelta(minutes=offset_min))


def standard_offset_min(zone: tzinfo, year: int) -> float:
    """The zone's offset in its winter."""
    offsets = (datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7))
    return min((offset or timedelta()) / timedelta(minutes=1) for offset in offsets)


def clock_zone(weather: Weather) -> tzinfo:
    """The zone that clocks show where the weather is."""
    return parse_zone(weather.timezone) if weather.timezone else weather.hours.index.tz


@cache
def _names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}


def _check(text: str) -> str:
    parse_zone(text)
    return text


ZoneName = Annotated[str, AfterValidator(_check)]
