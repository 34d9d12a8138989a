"""Layers of roof planes: polygons with a tilt and an azimuth, or in 3D."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districts.buildings.attributes import Attributes
from districts.buildings.footprints import covered_shares
from districts.buildings.ids import match_rows
from districts.buildings.planes import FLAT_TILT, WALL_TILT, Plane
from districts.findings import Findings, InputError, Problem, name_some

_CONVENTIONS = {
    "north": (0, 1),
    "south": (180, 1),
    "south-anticlockwise": (180, -1),
    "east-anticlockwise": (90, -1),
}
"""The true azimuth of each convention's 0, and which way it turns."""


def has_angles(attributes: Attributes) -> bool:
    return bool(attributes.guess("tilt") and attributes.guess("azimuth"))


def find_owners(
    plans: gpd.GeoSeries, table: Attributes, footprints: gpd.GeoSeries, buildings: Attributes
) -> pd.Series:
    """The building of each plane: by id where the ids agree with the map, else the one beneath."""
    pairs = covered_shares(plans.to_numpy(), footprints.to_numpy())
    pairs = pairs[pairs["share"] > 0.3].sort_values("share").drop_duplicates("shape", keep="last")
    beneath = pd.Series(footprints.index[pairs["cover"]], plans.index[pairs["shape"]], dtype=object)
    beneath = beneath.reindex(plans.index)
    named = match_rows(table, buildings, Findings())
    if named is None:
        return beneath
    named = named[plans.index]
    both = named.notna() & beneath.notna()
    if not both.any() or (named[both] == beneath[both]).mean() <= 0.5:
        return beneath
    astray = plans.distance(footprints.reindex(named).set_axis(plans.index)) > 2
    return named.where(named.notna() & ~astray, beneath)


def read_angles(
    plans: gpd.GeoSeries,
    owners: pd.Series,
    table: Attributes,
    convention: str | None,
    findings: Findings,
) -> dict[str, list[Plane]]:
    """Each building's planes, each with its lowest point at 0."""
    source = table.source
    tilt = table.numbers("tilt", findings, "angle")[plans.index]
    azimuth = table.numbers("azimuth", findings, "angle")[plans.index]
    # Some exporters write -1 or 999 as the azimuth of a flat roof.
    azimuth = azimuth.mask(tilt < FLAT_TILT, 0.0)
    for name, values, low, high in (("tilt", tilt, 0, 90), ("azimuth", azimuth, -360, 360)):
        if len(wrong := values[(values < low) | (values > high)]):
            message = (
                f"row {name_some(wrong.index)}: the {name} is {wrong.iloc[0]:g}. Give {low} to "
                f"{high} degrees."
            )
            raise InputError(Problem(source, message))
    if len(tilt) > 3 and 0 < tilt.max() <= np.pi / 2 and azimuth.abs().max() <= 2 * np.pi:
        findings.note(
            "warning", source, "no tilt is above 1.6. If the angles are radians, give degrees."
        )
    for faulty, cause in (
        (tilt.isna() | azimuth.isna(), "with no tilt or no azimuth"),
        (tilt > WALL_TILT, f"steeper than {WALL_TILT:g} degrees"),
    ):
        if faulty.any():
            message = (
                f"roof planes {cause}, {plans[faulty].area.sum():,.0f} m2 in plan: row "
                f"{name_some(plans.index[faulty])}."
            )
            findings.note("left out", source, message)
    usable = (tilt <= WALL_TILT) & azimuth.notna()
    pitched = usable & (tilt >= FLAT_TILT)
    convention = _check_convention(
        plans[pitched], owners[pitched], azimuth[pitched], convention, table, findings
    )
    zero, turn = _CONVENTIONS[convention]
    roofs: dict[str, list[Plane]] = {}
    for owner, plan, slope, facing in zip(
        owners[usable], plans[usable], tilt[usable], azimuth[usable], strict=True
    ):
        roofs.setdefault(owner, []).append(Plane.sloping(plan, slope, zero + turn * facing))
    return roofs


def _check_convention(
    plans: gpd.GeoSeries,
    owners: pd.Series,
    azimuth: pd.Series,
    stated: str | None,
    table: Attributes,
    findings: Findings,
) -> str:
    """Find the reading in which planes fall away from the middle of their roof, as most do."""
    area_m2 = plans.area
    centres = pd.DataFrame(shapely.get_coordinates(plans.centroid.to_numpy()), plans.index)
    middles = centres.mul(area_m2, axis=0).groupby(owners).transform("sum")
    outward = centres - middles.div(area_m2.groupby(owners).transform("sum"), axis=0)
    telling = np.hypot(outward[0], outward[1]) > 0.5
    current = stated or "north"
    if not telling.any():
        if stated is None and len(plans):
            message = "roof azimuths count clockwise from north. If not, set district.roof_azimuth."
            findings.note("assumed", table.source, message)
        return current
    bearing = np.arctan2(outward[0], outward[1])[telling]
    fits = {
        name: np.average(
            np.cos(np.radians(zero + turn * azimuth[telling]) - bearing),
            weights=np.sqrt(area_m2[telling]),
        )
        for name, (zero, turn) in _CONVENTIONS.items()
    }
    best = next(name for name, fit in fits.items() if fit > max(fits.values()) - 0.05)
    clear = fits[best] > 0.5 and fits[best] > fits[current] + 0.3
    if clear and stated is None:
        table.used["roof_azimuth"] = [best]
        message = (
            f'roof azimuths follow the convention "{best}": only then do the planes fall away from '
            "their ridges. If that is wrong, set district.roof_azimuth."
        )
        findings.note("assumed", table.source, message)
        return best
    if clear or fits[current] < 0:
        hint = f'The geometry fits "{best}".' if clear else "Check the azimuths."
        message = (
            f'with district.roof_azimuth = "{current}", many roof planes fall towards their '
            f"ridge. {hint}"
        )
        findings.note("warning", table.source, message)
    return current
