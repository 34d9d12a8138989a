"""Made-up districts of boxes, under a real year or a clear one."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pvlib
import shapely
from pyproj import CRS

from districts import District, Weather
from districts.calendar import year_of_hours
from districts.solar import Site, SolarSettings, assess_solar
from tests.skydome.skies import greensboro


def scene(buildings, context=(), roofs=(), weather=None):
    """`buildings` maps ids to (footprint, height) or (footprint, height, ground), as in `context`.

    Each of `roofs` is (building, plan, tilt, azimuth, base).
    """

    def prisms(rows, index=None):
        rows = [(*row, 0)[:3] for row in rows]
        table = pd.DataFrame(rows, index, ["geometry", "height_m", "ground_m"])
        return gpd.GeoDataFrame(table.astype({"height_m": float, "ground_m": float}), crs=2056)

    ids = pd.Index(list(buildings), name="building")
    columns = ["building", "geometry", "tilt", "azimuth", "base_m"]
    planes = gpd.GeoDataFrame(pd.DataFrame(list(roofs), columns=columns), crs=2056)
    planes["area_m2"] = planes.area / np.cos(np.radians(planes["tilt"].to_numpy(float)))
    return District(
        prisms(buildings.values(), ids).assign(floor_area_m2=100.0, year=1990.0),
        pd.DataFrame({"apartments": 1.0}, ids),
        prisms(context),
        planes,
        weather or greensboro(),
        CRS(2056),
    )


def assess(district, albedo=0, horizon=None, **settings):
    return assess_solar(district, Site(albedo=albedo, horizon=horizon), SolarSettings(**settings))


def block(**more):
    """One block, 20 m from west to east, 10 m deep and 9 m high."""
    return scene({"a": (shapely.box(0, 0, 20, 10), 9)}, **more)


def gable(building, west, south, east, north, eaves_m):
    """Planes of 45 degrees, facing south and north."""
    ridge = (south + north) / 2
    return [
        (building, shapely.box(west, south, east, ridge), 45, 180, eaves_m),
        (building, shapely.box(west, ridge, east, north), 45, 0, eaves_m),
    ]


def facing(potential, azimuth, building="a"):
    surfaces = potential.surfaces
    is_wall = (surfaces["kind"] == "facade") & (surfaces["building"] == building)
    return surfaces[is_wall & np.isclose(surfaces["azimuth"], azimuth, atol=0.01)]


@cache
def clear_year(latitude):
    index = year_of_hours(2025, 0)
    sun = pvlib.solarposition.spa_python(index + pd.Timedelta("30min"), latitude, 0)
    up = np.maximum(np.sin(np.radians(sun["elevation"].to_numpy())), 0)
    light = {"dni_w_m2": 800 * up**0.5, "dhi_w_m2": 100 * up, "ghi_w_m2": 800 * up**1.5 + 100 * up}
    hours = pd.DataFrame(light | {"temperature_c": 15.0, "wind_m_s": 1.0}, index)
    return Weather("made up", latitude, 0, 0, hours)
