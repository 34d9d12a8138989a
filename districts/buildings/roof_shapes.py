"""Gabled, hipped and lean-to roofs over a footprint. All come with slope 1 and their eaves at 0."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from districts.buildings.footprints import polygons_of
from districts.buildings.planes import Plane, seen_from_above, without_hairs

_DETAIL_M = 0.5
"""A roof does not follow smaller steps in a wall."""
_MOST_EDGES = 40
_RECTANGULAR = 0.85
_PARTY_GAP_M = 0.3


def build_roof(
    footprint: shapely.Geometry,
    shape: str,
    direction: float = np.nan,
    orientation: str = "",
    neighbours: shapely.Geometry | None = None,
) -> list[Plane]:
    """The planes of a roof.

    Args:
        direction: The azimuth of a main plane, if known.
        orientation: Whether the ridge runs "along" or "across" the longer side, if known.
        neighbours: Buildings close by. In a terrace, the ridge runs from party wall to party wall.
    """
    if shape == "skillion":
        return [Plane.sloping(footprint, 45, direction)]
    planes = []
    for part in shapely.get_parts(footprint):
        box = shapely.oriented_envelope(part)
        if shape == "gabled" and np.isfinite(direction):
            planes += _two_pitches(part, direction)
        elif shape == "gabled" and not part.interiors and part.area >= _RECTANGULAR * box.area:
            planes += _two_pitches(part, _main_azimuth(box, orientation, neighbours))
        else:
            planes += _from_every_wall(part, gables=shape == "gabled")
    return [plane for plane in planes if plane.plan.area > 1e-3]


def _main_azimuth(
    box: shapely.Polygon, orientation: str, neighbours: shapely.Geometry | None
) -> float:
    corners = shapely.get_coordinates(box)
    sides = np.diff(corners, axis=0)
    length_m = np.hypot(*sides.T)
    azimuth = np.degrees(np.arctan2(sides[:, 1], -sides[:, 0])) % 180
    if abs(length_m[0] - length_m[1]) < 0.05:
        # A square could go either way: its pitches face nearest to north and south.
        eaves = int(abs(azimuth[1] - 91) > abs(azimuth[0] - 91))
    else:
        eaves = int(length_m[1] > length_m[0])
    if orientation == "across":
        eaves = 1 - eaves
    elif orientation != "along" and neighbours is not None and not neighbours.is_empty:
        walls = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
        party = (
            shapely.length(shapely.intersection(walls, neighbours.buffer(_PARTY_GAP_M))) / length_m
        )
        shared = (party > 0.55).reshape(2, 2).sum(axis=0)
        if shared[0] != shared[1]:
            eaves = int(shared.argmin())
    return float(azimuth[eaves])


def _two_pitches(part: shapely.Polygon, azimuth: float) -> list[Plane]:
    return _lowest([Plane.sloping(part, 45, azimuth + turn) for turn in (0, 180)])


def _lowest(planes: list[Plane]) -> list[Plane]:
    flipped = seen_from_above([Plane(p.plan, -p.gradient, -p.offset_m) for p in planes])
    return [replace(plane, plan=low.plan) for plane, low in zip(planes, flipped, strict=True)]


def _outline(part: shapely.Polygon) -> list[np.ndarray]:
    """The rings without their small details, with the inside on the left."""
    detail_m = _DETAIL_M
    while True:
        rings = [
            _corners(ring, detail_m) for ring in shapely.get_rings(shapely.orient_polygons(part))
        ]
        rings = rings[:1] + [ring for ring in rings[1:] if len(ring) >= 3]
        if len(rings[0]) < 3:
            return [
                shapely.get_coordinates(shapely.orient_polygons(shapely.oriented_envelope(part)))[
                    :-1
                ]
            ]
        if sum(map(len, rings)) <= _MOST_EDGES:
            return rings
        detail_m *= 1.5


def _corners(ring: shapely.LinearRing, detail_m: float) -> np.ndarray:
    # Start at a true corner, so that where the file began the ring makes no difference.
    points = shapely.get_coordinates(ring)[:-1]
    far = np.hypot(*(points - shapely.get_coordinates(ring.centroid) - (0.013, 0.029)).T).argmax()
    points = np.roll(points, -far, axis=0)
    line = shapely.linestrings([*points, points[0]]).simplify(detail_m, preserve_topology=False)
    return shapely.get_coordinates(line)[:-1]


def _from_every_wall(part: shapely.Polygon, gables: bool) -> list[Plane]:
    """A plane rises from each wall, and the roof is the lowest of them at each point.

    A plane reaches over the strip in front of its wall and, at an inner corner, up to the valley.
    This is the straight skeleton as a lower envelope of slabs (Eppstein and Erickson 1999).
    """
    rings = _outline(part)
    starts = np.concatenate(rings)
    firsts = np.cumsum([0, *map(len, rings)])
    after = np.concatenate([np.roll(np.arange(a, b), -1) for a, b in pairwise(firsts)])
    before = np.argsort(after)
    edges = starts[after] - starts
    length_m = np.hypot(*edges.T)
    along = edges / length_m[:, None]
    inward = along[:, ::-1] * (-1, 1)
    inner = np.sum(along * inward[before], axis=1) < 0
    reach_m = shapely.envelope(part).length
    whole = polygons_of(shapely.Polygon(rings[0], rings[1:]))

    def slab(edge: int, ends: set[int]) -> Plane:
        sides = []
        for corner, other, way in ((edge, before[edge], -1), (after[edge], after[edge], 1)):
            ray = inward[edge] + inner[corner] * inward[other]
            ray = ray / max(np.hypot(*ray), 1e-9)
            foot = starts[corner] + way * along[edge] * length_m[other] * (other in ends)
            sides.append((foot, foot + reach_m * ray, foot + reach_m * (ray + inward[edge])))
        strip = polygons_of(shapely.Polygon([*sides[0][::-1], *sides[1]]))
        pieces = shapely.get_parts(polygons_of(strip.intersection(whole)))
        wall = shapely.Point(starts[edge] + edges[edge] / 2)
        plan = min(pieces, key=wall.distance, default=shapely.Polygon())
        return Plane(plan, inward[edge], -float(inward[edge] @ starts[edge]))

    def roof(ends: set[int]) -> list[Plane]:
        return _lowest([slab(edge, ends) for edge in range(len(starts)) if edge not in ends])

    planes = roof(set())
    ends: set[int] = set()
    for edge in np.argsort(length_m.round(1), kind="stable") if gables else ():
        # The end of a wing: a triangular hip between two facing walls.
        facing = inward[before[edge]] @ inward[after[edge]] < -0.9
        outer = not inner[edge] and not inner[after[edge]]
        short = length_m[edge] < 1.5 * max(length_m[before[edge]], length_m[after[edge]])
        hip = planes[edge].plan.area > 0.2 * length_m[edge] ** 2
        if facing and outer and short and hip and not ends & {before[edge], after[edge]}:
            ends.add(edge)
    return _fitted(roof(ends) if ends else planes, part)


def _fitted(planes: list[Plane], part: shapely.Polygon) -> list[Plane]:
    """Make the planes cover the true footprint, no more and no less."""
    plans = [polygons_of(plane.plan.intersection(part)) for plane in planes]
    for scrap in shapely.get_parts(polygons_of(part.difference(shapely.union_all(plans)))):
        if scrap.area > 1e-3:
            nearest = np.argmax(shapely.area(shapely.intersection(plans, scrap.buffer(0.1))))
            plans[nearest] = polygons_of(plans[nearest].union(scrap))
    return [replace(p, plan=without_hairs(plan)) for p, plan in zip(planes, plans, strict=True)]
