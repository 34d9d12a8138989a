"""The study's `[demand]` table."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from districts.section import InputPath, Section
from districts.series import SeriesFile
from districts.zones import ZoneName

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class MeterFile(SeriesFile):
    """Measured loads: a column for each building, one building's file, or a folder of those."""

    building: str | None = Field(None, coerce_numbers_to_str=True)
    """The building that it measures, if neither a column nor the file is named after it."""


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Meters = Annotated[tuple[MeterFile, ...], BeforeValidator(_as_list)]


class DemandSettings(Section):
    """How demand is estimated, and the measurements that replace the estimate."""

    seed: int = 0
    """Picks the shifts that keep the buildings' peaks apart."""
    diversity: float = Field(1.0, ge=0, le=3)
    """The strength of those shifts. At 1 their standard deviations are 45 minutes and 10 % of a
    day's level. With 0, buildings of one use have the same shape."""
    timezone: ZoneName | None = None
    """The clock of schedules and meters, such as `Europe/Zurich`. By default, that of the place."""
    week_starts: Weekday = "mon"
    """The first of the five working days."""
    uses: InputPath | None = None
    """A table of yearly figures by use, in place of the built-in ones."""
    shapes: InputPath | None = None
    """A table of hourly shapes by use, in place of the built-in ones."""
    electricity: Meters = ()
    """Measured electricity, without heating: a file, a folder or a list of them."""
    hot_water: Meters = ()
    """Measured heat for hot water."""
    space_heat: Meters = ()
    """Measured space heat, which replaces the thermal model."""
    cooling: Meters = ()
    """Measured cooling: the heat taken out of the building, not the chiller's electricity."""
