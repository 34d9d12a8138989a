"""Tables as CSV and GeoPackage."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

FORMULA_STARTS = tuple("=+-@\t\r")
_NEGATIVE_WHOLE_NUMBER = re.compile(r"-[0-9]+")


def flat_table(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its index as columns if that has a name, and without geometry."""
    flat = _flat(table)
    for name, column in flat.items():
        if pd.api.types.is_float_dtype(column):
            flat[name] = _rounded(column)
    return flat


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    flat = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    return flat.reset_index(drop=not any(flat.index.names))


def _rounded(numbers: Any) -> Any:
    """No solver noise, and no negative zero."""
    return numbers.round(9) + 0.0


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    write_csv_in_parts([table], path)


def write_csv_in_parts(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """The same for tables that have the same columns, one below the other."""
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, table in enumerate(parts):
            flat = _flat(table)
            # Setting its columns one by one would take longer than all else in a short table.
            cells = pd.DataFrame(dict(enumerate(_cells(column) for _, column in flat.items())))
            header = False if number else [_as_text(name) for name in flat.columns]
            cells.to_csv(file, index=False, header=header, lineterminator="\n")


def _cells(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        return _digits(column)
    if column.dtype.kind not in "biumM" and any(map(_is_formula, column.unique())):
        return column.astype(object).map(_as_text)
    return column


def _digits(column: pd.Series) -> pd.Series:
    """Each different number is formatted once. In a long table, most are zero or come again."""
    codes, numbers = pd.factorize(_rounded(column.to_numpy(na_value=np.nan)))
    texts = np.array([*map("{:.8g}".format, numbers.tolist()), ""], dtype=object)
    return pd.Series(texts[codes], column.index, dtype=object)


def _is_formula(value: object) -> bool:
    """An id such as OpenStreetMap's -42 is none, and has to stay as it is to be joined on."""
    return (
        isinstance(value, str)
        and value.lstrip(" \n").startswith(FORMULA_STARTS)
        and not _NEGATIVE_WHOLE_NUMBER.fullmatch(value)
    )


def _as_text(value: object) -> object:
    return f"'{value}" if _is_formula(value) else value


def surface_layers(surfaces: gpd.GeoDataFrame) -> dict[str, gpd.GeoDataFrame]:
    """Roofs are polygons and facades are lines, and a GIS wants one kind in a layer."""
    table = building_first(surfaces)
    return {f"{kind}s": table[table["kind"] == kind] for kind in ("roof", "facade")}


def building_first(surfaces: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The surfaces with `building` and `surface` as their first columns."""
    return surfaces.set_index("building", append=True).swaplevel().reset_index()


def write_gpkg(layers: Mapping[str, gpd.GeoDataFrame], path: Path, crs: CRS) -> None:
    """Write layers in the CRS of the user's own file."""
    for name, layer in layers.items():
        layer.to_crs(crs).to_file(path, layer=name, driver="GPKG", index=any(layer.index.names))
