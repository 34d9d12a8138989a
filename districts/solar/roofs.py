"""The exposed roofs: the known planes, and a flat roof for each building that has none."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from districts.district import District
from districts.findings import Findings, name_some
from districts.solar.runs import places
from districts.solar.solids import CONTEXT, Tops, wall_top_m

# Smaller overlaps are inaccuracies of drawing along a shared wall.
_OVERLAP_M2 = 1.0


def exposed_roofs(
    district: District, planes: Tops, solids: Tops, findings: Findings
) -> tuple[pd.DataFrame, Tops]:
    """`owner`, `name`, `tilt`, `azimuth`, `area_m2`, `bottom_z`, `top_z`, and the geometry."""
    flat = np.setdiff1d(np.arange(len(district.buildings)), planes.owner)
    footprints = district.buildings.geometry.to_numpy()[flat]
    tops = Tops.joined(planes, Tops.level(footprints, flat, wall_top_m(district)[flat]))

    def column(name: str, of_flat: NDArray) -> NDArray[np.float64]:
        return np.concatenate([district.roofs[name].to_numpy(float), of_flat])

    equator = 180.0 if district.weather.latitude >= 0 else 0.0
    bottom_z, top_z = tops.z_range()
    roofs = pd.DataFrame(
        {
            "owner": tops.owner,
            "tilt": column("tilt", np.zeros(len(flat))),
            "azimuth": np.nan_to_num(column("azimuth", np.full(len(flat), equator)), nan=equator),
            "area_m2": column("area_m2", shapely.area(footprints)),
            "bottom_z": bottom_z,
            "top_z": top_z,
        }
    )
    order = np.argsort(tops.owner, kind="stable")
    roofs, tops = roofs.iloc[order].reset_index(drop=True), tops[order]
    roofs["name"] = [f"roof{place + 1}" for place in places(tops.owner)]

    open_part = _uncovered(tops, top_z[order], solids)
    share = shapely.area(open_part) / shapely.area(tops.polygons)
    if (share < 1).any():
        names = name_some(district.buildings.index[np.unique(tops.owner[share < 1])])
        lost_m2 = (roofs["area_m2"] * (1 - share)).sum()
        message = f"{lost_m2:,.0f} m2 of roof lie inside another building: {names}."
        findings.note("left out", "solar", message)
    roofs["area_m2"] *= share
    kept = share > 1e-3
    tops = Tops(open_part, tops.owner, tops.offset, tops.gradient)
    return roofs[kept].reset_index(drop=True), tops[kept]


def _uncovered(roofs: Tops, top_z: NDArray[np.float64], solids: Tops) -> NDArray[np.object_]:
    """The roofs without what lies inside a taller building. Of two level ones the first counts."""
    roof, solid = solids.tree.query(roofs.polygons, predicate="intersects")
    mine, theirs = roofs.owner[roof], solids.owner[solid]
    above = solids[solid].z_range()[0] - top_z[roof]
    first = (theirs != CONTEXT) & (theirs < mine)
    higher = (mine != theirs) & ((above > 1e-6) | (first & (above > -1e-6)))
    roof, solid = roof[higher], solid[higher]
    overlap_m2 = shapely.area(shapely.intersection(roofs.polygons[roof], solids.polygons[solid]))
    polygons = roofs.polygons.copy()
    for index, cover in zip(*(i[overlap_m2 > _OVERLAP_M2] for i in (roof, solid)), strict=True):
        polygons[index] = polygons[index].difference(solids.polygons[cover])
    return polygons
