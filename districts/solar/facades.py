"""The exposed parts of walls, cut into strips."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from districts.district import District
from districts.solar.runs import divisions, expand, places
from districts.solar.settings import SolarSettings
from districts.solar.solids import Tops, ring_edges, wall_top_m

# Narrower or lower remnants come from footprints and heights that almost agree.
_SLIVER_M = 0.1
_MM = 1000


def facade_strips(
    district: District, outline: NDArray[np.object_], solids: Tops, settings: SolarSettings
) -> pd.DataFrame:
    """One row for each strip, building by building.

    Returns:
        `owner`, `name`, `azimuth`, `area_m2`, the ends in plan (`x0`, `y0`, `x1`, `y1`), and the
        elevations `bottom_z`, `top_z` and `foot_z`, the ground or roof at the foot of the facade.
    """
    start, end, owner = ring_edges(outline)
    real = np.hypot(*(end - start).T) >= _SLIVER_M
    start, end, owner = start[real], end[real], owner[real]
    length = np.hypot(*(end - start).T)
    along = (end - start) / length[:, None]
    outward = np.column_stack([along[:, 1], -along[:, 0]])

    gap = settings.party_wall_gap_m
    neighbours = _solids_beside(start, along, length, gap * outward, solids, gap)
    own = _solids_beside(start, along, length, -gap * outward, solids, gap)
    own = own[solids.owner[own["solid"]] == owner[own["wall"]]]
    ground = district.buildings["ground_m"].to_numpy(float)
    pieces = _exposed(length, ground[owner], wall_top_m(district)[owner], neighbours, own)
    facade = places(owner[pieces["wall"]]) + 1

    height = (pieces["top_z"] - pieces["foot_z"]).to_numpy()
    count = divisions(height, settings.strip_height_m)
    piece, level = expand(count)
    wall, near, far, foot = (pieces[c].to_numpy()[piece] for c in ("wall", "near", "far", "foot_z"))
    strip_m = (height / count)[piece]
    first, last = (start[wall] + along[wall] * distance[:, None] for distance in (near, far))
    return pd.DataFrame(
        {
            "owner": owner[wall],
            "name": [f"facade{f}.{s}" for f, s in zip(facade[piece], level + 1, strict=True)],
            "azimuth": np.round(np.degrees(np.arctan2(*outward[wall].T)), 3) % 360,
            "area_m2": (far - near) * strip_m,
            "x0": first[:, 0],
            "y0": first[:, 1],
            "x1": last[:, 0],
            "y1": last[:, 1],
            "bottom_z": foot + level * strip_m,
            "top_z": foot + (level + 1) * strip_m,
            "foot_z": foot,
        }
    )


def _solids_beside(
    start: NDArray[np.float64],
    along: NDArray[np.float64],
    length: NDArray[np.float64],
    shift: NDArray[np.float64],
    solids: Tops,
    shortest_m: float,
) -> pd.DataFrame:
    """The stretches of each shifted wall that lie in a solid, and that solid's mean top there."""
    ends = np.stack([start + shift, start + shift + along * length[:, None]], axis=1)
    probes = shapely.linestrings(ends)
    wall, solid = solids.tree.query(probes, predicate="intersects")
    inside = shapely.intersection(probes[wall], solids.polygons[solid])
    lines, pair = shapely.get_parts(inside, return_index=True)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    wall, solid = wall[pair], solid[pair]
    distance = ((xy - start[wall[line]]) * along[wall[line]]).sum(axis=1)
    near, far = length[wall], np.zeros(len(wall))
    np.minimum.at(near, line, distance)
    np.maximum.at(far, line, distance)
    # A wall that meets this one at a slant cuts the probe a little short of the corner.
    near[near < _SLIVER_M] = 0
    far = np.where(far > length[wall] - _SLIVER_M, length[wall], far)
    z = solids.z(solid, start[wall] + along[wall] * (near + far)[:, None] / 2)
    stretches = pd.DataFrame({"wall": wall, "solid": solid, "near": near, "far": far, "z": z})
    # The probe is as far from the wall as this length, so a corner gives exactly it: not a tie.
    return stretches[far - near >= np.minimum(1.05 * shortest_m, length[wall] / 2)]


def _exposed(
    length: NDArray[np.float64],
    ground_z: NDArray[np.float64],
    wall_top_z: NDArray[np.float64],
    neighbours: pd.DataFrame,
    own: pd.DataFrame,
) -> pd.DataFrame:
    """Cut walls into rectangles that reach from the neighbour's top to their own roof."""
    # With all walls end to end on one axis of whole millimetres, one sort orders every cut.
    origin = np.concatenate([[0], np.cumsum(np.round(length * _MM).astype(np.int64))])

    def span(stretches: pd.DataFrame) -> NDArray[np.int64]:
        ends = np.round(stretches[["near", "far"]].to_numpy() * _MM).astype(np.int64)
        return origin[stretches["wall"], None] + ends

    cuts = np.unique(np.concatenate([origin, span(neighbours).ravel(), span(own).ravel()]))
    wall = np.searchsorted(origin, cuts[:-1], side="right") - 1

    def highest(stretches: pd.DataFrame) -> NDArray[np.float64]:
        first, last = np.searchsorted(cuts, span(stretches)).T
        stretch, place = expand(last - first)
        z = np.full(len(wall), np.nan)
        np.fmax.at(z, first[stretch] + place, stretches["z"].to_numpy()[stretch])
        return z

    foot, top = np.fmax(highest(neighbours), ground_z[wall]), highest(own)
    top = np.where(np.isnan(top), wall_top_z[wall], top)
    changes = np.ones(len(wall), bool)
    changes[1:] = (np.diff(wall) != 0) | (np.abs(np.diff([foot, top])) > 0.01).any(axis=0)
    first = np.flatnonzero(changes)
    wall = wall[first]
    scale = length[wall] / np.diff(origin)[wall]
    near = (cuts[first] - origin[wall]) * scale
    far = (cuts[np.append(first[1:], len(changes))[: len(first)]] - origin[wall]) * scale
    pieces = pd.DataFrame(
        {"wall": wall, "near": near, "far": far, "foot_z": foot[first], "top_z": top[first]}
    )
    # Heights often come in steps of 0.1 m, and 8.2 - 8.1 is less than that in floating point.
    return pieces[np.minimum(far - near, top[first] - foot[first]).round(3) >= _SLIVER_M]
