"""Every exposed surface of a district."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

import skydome
from districts.district import District
from districts.findings import Findings
from districts.solar.facades import facade_strips
from districts.solar.roofs import exposed_roofs
from districts.solar.settings import SolarSettings
from districts.solar.shade import Shade
from districts.solar.solids import district_solids, outlines, roof_planes


def find_surfaces(
    district: District,
    settings: SolarSettings,
    far_horizon: NDArray[np.float32] | None,
    findings: Findings,
) -> tuple[gpd.GeoDataFrame, Shade]:
    """Each building's roofs, then its facade strips. `Shade` knows them by their position."""
    outline, planes = outlines(district), roof_planes(district)
    solids = district_solids(district, outline, planes)
    roofs, tops = exposed_roofs(district, planes, solids, findings)
    strips = facade_strips(district, outline, solids, settings)
    lines = shapely.linestrings(strips[["x0", "y0", "x1", "y1"]].to_numpy().reshape(-1, 2, 2))

    both = pd.concat([roofs.assign(kind="roof"), strips.assign(kind="facade", tilt=90.0)])
    order = np.argsort(both["owner"].to_numpy(), kind="stable")
    both = both.iloc[order]
    building = district.buildings.index[both["owner"]]
    ground_m = district.buildings["ground_m"].to_numpy(float)[both["owner"]]
    names = [f"{b}:{name}" for b, name in zip(building, both["name"], strict=True)]
    surfaces = gpd.GeoDataFrame(
        {
            "building": building,
            **{name: both[name].to_numpy() for name in ("kind", "tilt", "azimuth", "area_m2")},
            "bottom_m": both["bottom_z"].to_numpy() - ground_m,
            "top_m": both["top_z"].to_numpy() - ground_m,
        },
        geometry=np.concatenate([tops.polygons, lines])[order],
        crs=district.buildings.crs,
    ).set_axis(pd.Index(names, name="surface"))

    skyline = skydome.Skyline(solids.edges())
    spacing_m = settings.sample_spacing_m
    return surfaces, Shade(skyline, far_horizon, spacing_m, tops, strips, order)
