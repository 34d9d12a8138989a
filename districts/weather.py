"""A year of weather on the project's one calendar."""

from dataclasses import dataclass

import pandas as pd

from districts.findings import Note


@dataclass(frozen=True)
class Weather:
    """8,760 hours at one station.

    `hours` is indexed by the start of each hour in local standard time (a fixed UTC offset), from
    1 January 00:00 of a year without a leap day. Its columns are the hour's means: `ghi_w_m2`,
    `dni_w_m2`, `dhi_w_m2`, `temperature_c` and `wind_m_s`.

    `sun_offset_min` is what to add to the index to get the interval that the irradiance really
    covers; it is 0 for a file whose stamps agree with its sun.
    """

    name: str
    latitude: float
    longitude: float
    altitude_m: float
    hours: pd.DataFrame
    sun_offset_min: float = 0.0
    notes: tuple[Note, ...] = ()
    timezone: str | None = None
    """The IANA zone of the local clock, with its summer time. None for the index's own offset."""
