"""Every exposed surface of a district, and the shade on it."""

from dataclasses import dataclass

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
from districts.solar.runs import members
from districts.solar.sampling import Points, facade_points, ground_points, roof_points
from districts.solar.settings import SolarSettings
from districts.solar.solids import district_solids, outlines, roof_planes


@dataclass(frozen=True)
class Shade:
    """Casts the rays for a few surfaces at a time: a city's masks would fill the memory."""

    skyline: skydome.Skyline
    far_horizon: NDArray[np.float32] | None
    points: Points
    ground: Points

    def masks(
        self, surfaces: NDArray[np.intp], with_ground: bool
    ) -> tuple[skydome.ShadingMask, skydome.ShadingMask]:
        """The masks of these surfaces, and of the ground that they see.

        The little ground that a roof sees is taken to be as shaded as the roof.
        """
        point, owner = members(self.points.surface, surfaces)
        xyz = self.points.xyz[point]
        own = np.arange(len(surfaces))
        ground = own.copy()
        if with_ground:
            point, above = members(self.ground.surface, surfaces)
            facades, facade = np.unique(above, return_inverse=True)
            ground[facades] = len(surfaces) + np.arange(len(facades))
            xyz = np.concatenate([xyz, self.ground.xyz[point]])
            owner = np.concatenate([owner, len(surfaces) + facade])
        horizons = self.skyline.horizons(xyz)
        if self.far_horizon is not None:
            np.maximum(horizons, self.far_horizon, out=horizons)
        mask = skydome.ShadingMask.from_horizons(horizons, owner)
        return mask[own], mask[ground]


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

    of_roof, of_strip = np.split(np.argsort(order), [len(roofs)])
    on_roofs = roof_points(tops, settings.sample_spacing_m)
    on_strips = facade_points(strips, settings.sample_spacing_m)
    surface = np.concatenate([of_roof[on_roofs.surface], of_strip[on_strips.surface]])
    by_surface = np.argsort(surface, kind="stable")
    points = Points(np.concatenate([on_roofs.xyz, on_strips.xyz])[by_surface], surface[by_surface])
    skyline = skydome.Skyline(solids.edges())
    below = ground_points(strips, skyline)
    return surfaces, Shade(skyline, far_horizon, points, Points(below.xyz, of_strip[below.surface]))
