"""The level of the ground that each building stands on."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districts.buildings.stock import Stock
from districts.buildings.values import name_values
from districts.findings import Findings, name_some

GROUND_RANGE_M = (-450.0, 6000.0)


def read_ground(stock: Stock, names: pd.Index, findings: Findings) -> pd.Series:
    """Ground levels from the column that the study names, else from a 3D model. NaN if neither."""
    stated = stock.attributes.only(names).numbers("ground", findings, "length")
    if (absurd := stated.notna() & ~stated.between(*GROUND_RANGE_M)).any():
        listed = name_values(stated[absurd])
        findings.note("left out", stock.source, f"ground levels that no place has: {listed}.")
    return stated.mask(absurd).fillna(stock.ground_m[names])


def fill_ground(blocks: gpd.GeoDataFrame, source: str, findings: Findings) -> np.ndarray:
    """A level for every block: where it has none, that of the nearest one that has."""
    ground_m = blocks["ground_m"].to_numpy(float, copy=True)
    missing = np.isnan(ground_m)
    if missing.all():
        return np.zeros(len(blocks))
    if missing.any():
        centres = blocks.centroid.to_numpy()
        ground_m[missing] = ground_m[~missing][
            shapely.STRtree(centres[~missing]).nearest(centres[missing])
        ]
        message = (
            "with no ground level, at that of the nearest building: "
            f"{name_some(blocks.index[missing])}."
        )
        findings.note("assumed", source, message)
    return ground_m
