"""The points from which horizons are found. Each stands for an equal part of its surface."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

import skydome
from districts.solar.runs import divisions, expand
from districts.solar.solids import Tops

_CLEAR_M = 0.02
_FEWEST_ROOF_POINTS = 24
_MOST_ROOF_POINTS = 1000
_FEWEST_A_SIDE = 2
_GOLDEN = (5**0.5 - 1) / 2
# The middles of three bands of ground that fill equal parts of a wall's view.
_GROUND_VIEW = np.array([1, 3, 5]) / 6


class Points(NamedTuple):
    """Coordinates, and the number of the surface that each point belongs to."""

    xyz: NDArray[np.float64]
    surface: NDArray[np.intp]


def roof_points(roofs: Tops, spacing_m: float, finer: int = 1) -> Points:
    """A golden-ratio lattice on each roof, laid along it so that it turns with the building.

    A square grid would keep all points half a spacing from the walls, where the shade is deepest.
    """
    parts, roof = shapely.get_parts(roofs.polygons, return_index=True)
    area_m2 = shapely.area(roofs.polygons)
    each_m2 = np.clip(spacing_m**2, area_m2 / _MOST_ROOF_POINTS, area_m2 / _FEWEST_ROOF_POINTS)
    each_m2 /= finer**2
    boxes = shapely.orient_polygons(shapely.oriented_envelope(parts))
    corners = shapely.get_coordinates(boxes).reshape(-1, 5, 2)
    one, other = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 1]
    turn = (np.hypot(*one.T) < np.hypot(*other.T))[:, None]
    length, width = np.where(turn, other, one), np.where(turn, -one, other)
    # The cap is for a thin ring or hook, which fills almost none of its box.
    count = np.minimum(divisions(shapely.area(boxes), each_m2[roof]), 20 * _MOST_ROOF_POINTS)
    part, place = expand(count)
    from_middle = place - (count[part] - 1) / 2
    u, v = from_middle / count[part], (from_middle * _GOLDEN + 0.5) % 1 - 0.5
    middle = (corners[:, 0] + corners[:, 2]) / 2
    xy = middle[part] + length[part] * u[:, None] + width[part] * v[:, None]
    shapely.prepare(parts)
    inside = shapely.contains_xy(parts[part], *xy.T)
    xy, surface = xy[inside], roof[part[inside]]

    missed = np.setdiff1d(np.arange(len(area_m2)), surface)
    middles = shapely.get_coordinates(shapely.point_on_surface(roofs.polygons[missed]))
    xy, surface = np.concatenate([xy, middles]), np.concatenate([surface, missed])
    return Points(np.column_stack([xy, roofs.z(surface, xy) + _CLEAR_M]), surface)


def facade_points(strips: pd.DataFrame, spacing_m: float, finer: int = 1) -> Points:
    """A grid on each strip. The strips of a facade share their columns, and so their rays."""
    start, along, outward = _frames(strips)
    bottom = strips["bottom_z"].to_numpy()
    height = strips["top_z"].to_numpy() - bottom
    columns = finer * np.maximum(divisions(np.hypot(*along.T), spacing_m), _FEWEST_A_SIDE)
    rows = finer * np.maximum(divisions(height, spacing_m), _FEWEST_A_SIDE)
    strip, place = expand(columns * rows)
    u, v = (place // rows[strip] + 0.5) / columns[strip], (place % rows[strip] + 0.5) / rows[strip]
    xy = (start + _CLEAR_M * outward)[strip] + along[strip] * u[:, None]
    return Points(np.column_stack([xy, bottom[strip] + height[strip] * v]), strip)


def ground_points(strips: pd.DataFrame, skyline: skydome.Skyline) -> Points:
    """Points on the ground, or the lower roof, that each strip looks down on."""
    start, along, outward = _frames(strips)
    middle = start + along / 2 + _CLEAR_M * outward
    foot = strips["foot_z"].to_numpy()
    height = (strips["bottom_z"] + strips["top_z"]).to_numpy() / 2 - foot
    open_m = skyline.clearance_m(np.column_stack([middle, foot + _CLEAR_M]), strips["azimuth"])
    # From height h, the ground within d of the wall fills 1 - h / hypot(h, d) of the lower view.
    in_the_open = height[:, None] * np.sqrt((1 - _GROUND_VIEW) ** -2 - 1)
    distance = np.minimum(in_the_open, open_m[:, None] * _GROUND_VIEW)
    xy = (middle[:, None] + outward[:, None] * distance[:, :, None]).reshape(-1, 2)
    strip = np.repeat(np.arange(len(strips)), len(_GROUND_VIEW))
    return Points(np.column_stack([xy, foot[strip] + _CLEAR_M]), strip)


def _frames(strips: pd.DataFrame) -> tuple[NDArray[np.float64], ...]:
    start = strips[["x0", "y0"]].to_numpy()
    along = strips[["x1", "y1"]].to_numpy() - start
    facing = np.radians(strips["azimuth"].to_numpy())
    return start, along, np.column_stack([np.sin(facing), np.cos(facing)])
