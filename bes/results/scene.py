"""The geometry that a result keeps, and its form in a NetCDF file."""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd
import shapely
import xarray as xr
from pyproj import CRS

_LAYERS = ("footprints", "exposure", "context", "roofs")
_ROW = "row"


@dataclass(frozen=True, eq=False)
class Scene:
    """The district's geometry, in metres with y towards true north.

    Attributes:
        footprints, context, roofs: As `District` has them.
        exposure: Every exposed surface with its irradiation.
        crs: The CRS of the user's buildings file.
    """

    footprints: gpd.GeoDataFrame
    exposure: gpd.GeoDataFrame
    context: gpd.GeoDataFrame
    roofs: gpd.GeoDataFrame
    crs: CRS


def scene_to_groups(scene: Scene) -> dict[str, xr.Dataset]:
    return {name: _table_to_group(getattr(scene, name)) for name in _LAYERS}


def groups_to_scene(groups: Mapping[str, xr.Dataset], crs: str) -> Scene:
    return Scene(**{name: _group_to_table(groups[name]) for name in _LAYERS}, crs=CRS(crs))


def _table_to_group(table: gpd.GeoDataFrame) -> xr.Dataset:
    """Shapes are stored as hexadecimal WKB, which loses no digit."""
    flat = pd.DataFrame(table).reset_index(drop=table.index.name is None)
    flat["geometry"] = shapely.to_wkb(table.geometry.to_numpy(), hex=True)
    columns = {
        name: (_ROW, column.to_numpy())
        if pd.api.types.is_numeric_dtype(column)
        else (_ROW, column.fillna("").to_numpy(object))
        for name, column in flat.items()
    }
    attrs = {"index": table.index.name or "", "crs": table.crs.to_wkt(), "columns": ",".join(flat)}
    return xr.Dataset(columns, attrs=attrs)


def _group_to_table(group: xr.Dataset) -> gpd.GeoDataFrame:
    flat = pd.DataFrame({name: group[name].values for name in group.attrs["columns"].split(",")})
    flat = flat.mask(flat == "")
    flat["geometry"] = shapely.from_wkb(group["geometry"].values)
    table = gpd.GeoDataFrame(flat, geometry="geometry", crs=group.attrs["crs"])
    return table.set_index(group.attrs["index"]) if group.attrs["index"] else table
