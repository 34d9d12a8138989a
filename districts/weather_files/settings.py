"""How a study names its weather."""

from typing import Literal, Self

from pydantic import Field, model_validator

from districts.series.settings import TimedFile

Variable = Literal["ghi", "dni", "dhi", "temperature", "wind"]


class WeatherFile(TimedFile):
    """EPW, TMY3, PVGIS, NSRDB, DWD TRY or a plain table. Only a plain table needs options."""

    latitude: float | None = Field(None, ge=-90, le=90)
    """Of the station, in place of the file's. A plain table is otherwise at the buildings."""
    longitude: float | None = Field(None, ge=-180, le=180)
    """Of the station, in degrees east."""
    altitude_m: float | None = Field(None, ge=-500, le=9000)
    """Of the station."""
    sun_offset_min: float | None = Field(None, ge=-720, le=720)
    """Added to the file's times so that they agree with its sun, in place of what is detected."""
    columns: dict[Variable, str] = Field(default_factory=dict)
    """The columns of a plain table, where their names are not recognised."""
    units: dict[Variable, str] = Field(default_factory=dict)
    """The units of a plain table, where its header does not give them."""

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self
