"""Tables as CSV and GeoPackage."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table, with its index if that has a name, and without geometry.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    flat = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    flat = flat.reset_index(drop=not any(flat.index.names))
    for name, column in flat.items():
        if pd.api.types.is_float_dtype(column):
            flat[name] = column.round(9) + 0.0  # no solver noise, and no negative zero
        elif pd.api.types.is_object_dtype(column) or pd.api.types.is_string_dtype(column):
            risky = [
                v for v in column.unique() if isinstance(v, str) and v[:1] in tuple("=+-@\t\r")
            ]
            if risky:
                flat[name] = column.replace({text: f"'{text}" for text in risky})
    flat.to_csv(path, index=False, float_format="%.8g", lineterminator="\n", encoding="utf-8")


def write_gpkg(layers: Mapping[str, gpd.GeoDataFrame], path: Path, crs: CRS) -> None:
    """Write layers in the CRS of the user's own file."""
    for name, layer in layers.items():
        layer.to_crs(crs).to_file(path, layer=name, driver="GPKG", index=any(layer.index.names))
