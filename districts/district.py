"""A district as it stands today."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from districts.findings import Note
from districts.weather import Weather


@dataclass(frozen=True)
class District:
    """Buildings, what stands around them, and their weather.

    All geometry is flat and in one local projection: metres, with y towards true north.

    Attributes:
        buildings: Indexed by `building` (text). `geometry`, `height_m` (of the walls),
            `ground_m`, `floors`, `footprint_m2`, `floor_area_m2` (heated), `use` (the main one),
            `year` (NaN if unknown), and a column for each archetype value that the files override
            (NaN where they do not).
        uses: Indexed like `buildings`, a column for each heated use: its share of
            `floor_area_m2`. A row sums to 1, or to 0 for an unheated building.
        context: Buildings that only cast shade: `geometry`, `height_m`, `ground_m`.
        roofs: Known roof planes: `building`, `geometry` (in plan), `tilt`, `azimuth`, `area_m2`
            (on the slope) and `base_m`, the height of the plane's lowest point above the
            building's ground. A building with no row has a flat roof at `height_m`.
        source_crs: The CRS of the user's buildings file, in which GIS outputs are written.
    """

    buildings: gpd.GeoDataFrame
    uses: pd.DataFrame
    context: gpd.GeoDataFrame
    roofs: gpd.GeoDataFrame
    weather: Weather
    source_crs: CRS
    notes: tuple[Note, ...] = ()
