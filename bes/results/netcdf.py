"""Datasets and GIS tables as the groups of one NetCDF file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

_ROW = "row"


def write_groups(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    """Write the groups; the one named "/" is the file's root."""
    for number, (name, group) in enumerate(groups.items()):
        group, encoding = group.copy(), dict[Any, dict[str, Any]]()
        for key, values in list(group.variables.items()):
            if values.dtype.kind in "OT" and not values.size:
                group[key] = values.astype("U1")
            elif values.dtype.kind == "f" and values.size > 1000:
                encoding[key] = {"zlib": True, "complevel": 1}
        group.drop_encoding().to_netcdf(
            path, mode="a" if number else "w", group=name, engine="h5netcdf", encoding=encoding
        )


def read_groups(path: Path) -> dict[str, xr.Dataset]:
    opened = xr.open_groups(path, engine="h5netcdf")
    try:
        return {name.strip("/") or "/": _as_written(group.load()) for name, group in opened.items()}
    finally:
        for group in opened.values():
            group.close()


def _as_written(group: xr.Dataset) -> xr.Dataset:
    texts = {
        key: xr.Variable(values.dims, np.asarray(values.values, dtype=object), values.attrs)
        for key, values in group.variables.items()
        if values.dtype.kind in "UT"
    }
    return group.assign(texts).drop_encoding()


def table_to_group(table: gpd.GeoDataFrame) -> xr.Dataset:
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


def group_to_table(group: xr.Dataset) -> gpd.GeoDataFrame:
    flat = pd.DataFrame({name: group[name].values for name in group.attrs["columns"].split(",")})
    flat = flat.mask(flat == "")
    flat["geometry"] = shapely.from_wkb(group["geometry"].values)
    table = gpd.GeoDataFrame(flat, geometry="geometry", crs=group.attrs["crs"])
    return table.set_index(group.attrs["index"]) if group.attrs["index"] else table
