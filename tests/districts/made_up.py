"""Made-up weather, districts and series with values that are known exactly."""

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from districts.calendar import year_of_hours
from districts.district import District
from districts.weather import Weather


def still_weather(year=2025, offset_h=1, timezone="Europe/Zurich", latitude=46.2):
    """A dark year at 5 C, for tests that need only its calendar."""
    values = {"ghi_w_m2": 0.0, "dni_w_m2": 0.0, "dhi_w_m2": 0.0, "temperature_c": 5.0}
    hours = pd.DataFrame(values | {"wind_m_s": 1.0}, index=year_of_hours(year, 60 * offset_h))
    return Weather("made up", latitude, 6.1, 400.0, hours, timezone=timezone)


def district_of(uses, weather=None, **columns):
    """Buildings of 1,000 m2 from 1990. `uses` maps each id to a use, to shares, or to None."""
    ids = pd.Index(list(uses), name="building")
    shares = [use if isinstance(use, dict) else {use: 1.0} if use else {} for use in uses.values()]
    buildings = gpd.GeoDataFrame(
        {"floor_area_m2": 1000.0, "year": 1990.0, **columns}, index=ids, geometry=[None] * len(ids)
    )
    return District(
        buildings,
        pd.DataFrame(shares, index=ids).fillna(0.0),
        gpd.GeoDataFrame(),
        gpd.GeoDataFrame(),
        weather or still_weather(),
        CRS(2056),
    )


def write_rows(path, header, *columns, separator=",", encoding="utf-8"):
    columns = np.broadcast_arrays(*(np.asarray(column, dtype=object) for column in columns))
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    path.write_text("\n".join([header, *rows] if header else rows) + "\n", encoding=encoding)
    return path


def said(result):
    return "\n".join(map(str, result.notes))


def steps_of(year=2025, step_min=60):
    """The start of each step of a year, with no zone."""
    return pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq=f"{step_min}min")[:-1]


def uneven(count, seed=0):
    """Values from 1 to 9 with two decimals and no pattern, so that any shift in time shows."""
    return np.random.default_rng(seed).integers(100, 900, count) / 100
