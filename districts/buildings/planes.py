"""Roof planes as a plan and a height function, and what is left of them where they overlap."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from districts.buildings.footprints import polygons_of

FLAT_TILT = 5.0
"""A roof below this tilt is a flat one with a fall for the rain."""
WALL_TILT = 80.0
MIN_PLANE_M2 = 2.0
"""About one module."""
SAME_ANGLE = 3.0
SAME_LEVEL_M = 0.3
_GRID_M = 1e-6
_HAIR_M = 0.002


@dataclass(frozen=True)
class Plane:
    """A polygon in plan whose height is `gradient @ (x, y) + offset_m`."""

    plan: shapely.Geometry
    gradient: np.ndarray
    offset_m: float

    @classmethod
    def sloping(cls, plan: shapely.Geometry, tilt: float, azimuth: float) -> Self:
        """The plane with these angles whose lowest point is at 0."""
        down = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        plane = cls(plan, -np.tan(np.radians(tilt)) * down, 0.0)
        return plane.raised(-plane.base_m)

    @classmethod
    def through(cls, polygon: shapely.Polygon) -> Self | None:
        """The plane of a polygon in 3D, whichever way its ring runs. None for a wall."""
        points = shapely.get_coordinates(polygon.exterior, include_z=True)
        if len(points) < 4 or not np.isfinite(points).all():
            return None
        centre = points[:-1].mean(axis=0)
        # Newell's method, which is exact for a flat polygon and robust for a warped one.
        normal = np.cross(points[:-1] - centre, points[1:] - centre).sum(axis=0)
        if abs(normal[2]) <= np.cos(np.radians(WALL_TILT)) * np.linalg.norm(normal):
            return None
        plan = shapely.force_2d(polygon)
        plan = plan if plan.is_valid else polygons_of(plan)
        gradient = -normal[:2] / normal[2]
        return None if plan.is_empty else cls(plan, gradient, centre[2] - gradient @ centre[:2])

    @property
    def tilt(self) -> float:
        return float(np.degrees(np.arctan(np.hypot(*self.gradient))))

    @property
    def azimuth(self) -> float:
        if not self.gradient.any():
            return 180.0
        return float(np.round(np.degrees(np.arctan2(*-self.gradient)), 6) % 360)

    @property
    def area_m2(self) -> float:
        return float(self.plan.area * np.hypot(1, np.hypot(*self.gradient)))

    @property
    def base_m(self) -> float:
        return float(self.heights_m(self.plan).min())

    @property
    def top_m(self) -> float:
        return float(self.heights_m(self.plan).max())

    @property
    def mean_m(self) -> float:
        return float(self.heights_m(self.plan.centroid)[0])

    def heights_m(self, shape: shapely.Geometry) -> np.ndarray:
        return shapely.get_coordinates(shape) @ self.gradient + self.offset_m

    def raised(self, by_m: float) -> Self:
        return replace(self, offset_m=self.offset_m + by_m)


def where_above(upper: Plane, lower: Plane, wins_ties: bool) -> shapely.Geometry:
    """The part of `upper`'s plan in which it lies above the plane of `lower`."""
    lead_m = upper.heights_m(upper.plan) - lower.heights_m(upper.plan)
    if np.abs(lead_m).max() < 1e-3:
        return upper.plan if wins_ties else shapely.Polygon()
    if lead_m.min() >= 0 or lead_m.max() <= 0:
        return upper.plan if lead_m.min() >= 0 else shapely.Polygon()
    slope = upper.gradient - lower.gradient
    across = slope / np.hypot(*slope)
    along = np.array([-across[1], across[0]])
    start = shapely.get_coordinates(upper.plan)[0] - across * lead_m[0] / np.hypot(*slope)
    reach = 2 * shapely.envelope(upper.plan).length
    corners = start + reach * np.array([along, -along, across - along, across + along])
    return _areas(shapely.intersection(upper.plan, shapely.Polygon(corners), grid_size=_GRID_M))


def _areas(shape: shapely.Geometry) -> shapely.Geometry:
    return shape if shape.geom_type.endswith("Polygon") else polygons_of(shape)


def seen_from_above(planes: list[Plane]) -> list[Plane]:
    """Each plane without what others hide, such as the roof under a dormer. Some end up empty."""
    plans = np.array([plane.plan for plane in planes], dtype=object)
    first, second = shapely.STRtree(plans).query(plans, predicate="intersects")
    first, second = first[first < second], second[first < second]
    overlap = shapely.area(shapely.intersection(plans[first], plans[second])) > 1e-3
    for a, b in zip(first[overlap], second[overlap], strict=True):
        for low, high in ((a, b), (b, a)):
            hidden = where_above(planes[high], planes[low], wins_ties=high < low)
            plans[low] = _areas(shapely.difference(plans[low], hidden, grid_size=_GRID_M))
    cut = np.union1d(first[overlap], second[overlap])
    plans[cut] = [without_hairs(plan) for plan in plans[cut]]
    return [replace(plane, plan=plan) for plane, plan in zip(planes, plans, strict=True)]


def without_hairs(plan: shapely.Geometry) -> shapely.Geometry:
    """Cuts along nearly the same line leave hairs, which would stretch a plane's height range."""
    opened = plan.buffer(-_HAIR_M, join_style="mitre").buffer(2 * _HAIR_M, join_style="mitre")
    return _areas(shapely.intersection(plan, opened, grid_size=_GRID_M))


def simplify_roof(planes: list[Plane]) -> tuple[list[Plane], float]:
    """Merge touching planes that are nearly one and drop tiny ones. Also gives the area lost."""
    pending = [
        Plane(p.plan, np.zeros(2), p.mean_m) if p.tilt < FLAT_TILT - 1e-6 else p
        for p in planes
        if not p.plan.is_empty
    ]
    pending.sort(key=lambda plane: -plane.plan.area)
    tree = shapely.STRtree([plane.plan for plane in pending])
    slopes = np.array([[*plane.gradient, 1.0] for plane in pending]).reshape(-1, 3)
    normals = slopes / np.linalg.norm(slopes, axis=1, keepdims=True)
    free = np.ones(len(pending), bool)
    merged = []
    for lead, plane in enumerate(pending):
        if not free[lead]:
            continue
        free[lead] = False
        alike = normals @ normals[lead] > np.cos(np.radians(SAME_ANGLE))
        group = [plane]
        for member in group if (alike & free).any() else ():
            for other in tree.query(member.plan, predicate="dwithin", distance=0.05):
                if free[other] and alike[other]:
                    step_m = (
                        plane.heights_m(pending[other].plan.centroid)[0] - pending[other].mean_m
                    )
                    if abs(step_m) < SAME_LEVEL_M:
                        free[other] = False
                        group.append(pending[other])
        merged.append(_as_one(group))
    kept = [plane for plane in merged if plane.area_m2 >= MIN_PLANE_M2]
    kept.sort(key=lambda plane: (round(plane.azimuth) % 360, -round(plane.area_m2, 1)))
    return kept, sum(plane.area_m2 for plane in merged if plane.area_m2 < MIN_PLANE_M2)


def _as_one(group: list[Plane]) -> Plane:
    if len(group) == 1:
        return group[0]
    weights = [plane.plan.area for plane in group]
    plan = _areas(shapely.union_all([plane.plan for plane in group], grid_size=_GRID_M))
    plane = Plane(
        plan, np.average([plane.gradient for plane in group], axis=0, weights=weights), 0.0
    )
    return plane.raised(
        np.average([member.mean_m for member in group], weights=weights) - plane.mean_m
    )
