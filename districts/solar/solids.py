"""The district as upright solids, each a polygon in plan under one plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from districts.district import District

CONTEXT = -1

# Vertices nearer than this to a straight line do not start a new facade.
_STRAIGHT_M = 0.05
# Narrower gaps between a building's roof planes are inaccuracies of drawing, not flat roof.
_SEAM_M = 0.5


@dataclass(frozen=True)
class Tops:
    """Polygons in plan, and the plane z = `offset` + `gradient` . (x, y) above each.

    `owner` is the position of the building in the district, or `CONTEXT`.
    """

    polygons: NDArray[np.object_]
    owner: NDArray[np.intp]
    offset: NDArray[np.float64]
    gradient: NDArray[np.float64]

    @classmethod
    def level(cls, polygons: NDArray, owner: NDArray, z: NDArray) -> "Tops":
        return cls(polygons, owner, z.astype(float), np.zeros((len(z), 2)))

    @classmethod
    def joined(cls, *parts: "Tops") -> "Tops":
        columns = ((p.polygons, p.owner, p.offset, p.gradient) for p in parts)
        return cls(*map(np.concatenate, zip(*columns, strict=True)))

    def __getitem__(self, which: NDArray) -> "Tops":
        return Tops(
            self.polygons[which], self.owner[which], self.offset[which], self.gradient[which]
        )

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def z(self, which: NDArray[np.intp], xy: NDArray[np.float64]) -> NDArray[np.float64]:
        gradient = self.gradient[which]
        return self.offset[which] + gradient[:, 0] * xy[:, 0] + gradient[:, 1] * xy[:, 1]

    def z_range(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        xy, which = shapely.get_coordinates(self.polygons, return_index=True)
        z = self.z(which, xy)
        lowest, highest = np.full(len(self.owner), np.inf), np.full(len(self.owner), -np.inf)
        np.minimum.at(lowest, which, z)
        np.maximum.at(highest, which, z)
        return lowest, highest

    def edges(self) -> NDArray[np.float64]:
        """(n, 2, 3), as `skydome.Skyline` takes them."""
        start, end, which = ring_edges(self.polygons)
        edges = np.empty((len(which), 2, 3))
        for side, xy in enumerate((start, end)):
            edges[:, side, :2], edges[:, side, 2] = xy, self.z(which, xy)
        return edges


def ring_edges(
    polygons: NDArray[np.object_],
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.intp]]:
    """The start and end of every edge of the polygons, and the polygon that it belongs to."""
    parts, polygon = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    return xy[starts], xy[starts + 1], polygon[part[ring[starts]]]


def outlines(district: District) -> NDArray[np.object_]:
    """Footprints with straight runs merged, and with the inside to the left of every edge."""
    footprints = shapely.normalize(district.buildings.geometry.to_numpy())
    return shapely.orient_polygons(shapely.normalize(shapely.simplify(footprints, _STRAIGHT_M)))


def wall_top_m(district: District) -> NDArray[np.float64]:
    return (district.buildings["ground_m"] + district.buildings["height_m"]).to_numpy(float)


def roof_planes(district: District) -> Tops:
    """The known roof planes, in the order of `district.roofs`."""
    roofs = district.roofs
    polygons = roofs.geometry.to_numpy()
    owner = district.buildings.index.get_indexer(roofs["building"])
    facing = np.radians(np.nan_to_num(roofs["azimuth"].to_numpy(float)))
    slope = np.tan(np.radians(roofs["tilt"].to_numpy(float)))
    gradient = -slope[:, None] * np.column_stack([np.sin(facing), np.cos(facing)])
    lowest, _ = Tops(polygons, owner, np.zeros(len(roofs)), gradient).z_range()
    base = district.buildings["ground_m"].to_numpy(float)[owner] + roofs["base_m"].to_numpy(float)
    return Tops(polygons, owner, base - lowest, gradient)


def district_solids(district: District, outline: NDArray[np.object_], planes: Tops) -> Tops:
    """Everything that casts shade: the buildings, under their roof planes, and the context."""
    # A solid reaches the ground, so an overhang would wall its own facade in.
    clipped = shapely.intersection(planes.polygons, outline[planes.owner])
    pitched = Tops(clipped, planes.owner, planes.offset, planes.gradient)

    top = wall_top_m(district)
    everyone = np.arange(len(outline))
    roofed = np.unique(planes.owner)
    eaves = top.copy()
    np.minimum.at(eaves, planes.owner, planes.z_range()[0])
    by_owner = np.argsort(planes.owner, kind="stable")
    groups = np.split(clipped[by_owner], np.searchsorted(planes.owner[by_owner], roofed))[1:]
    covered = np.array([shapely.union_all(group) for group in groups], dtype=object)
    bare = shapely.difference(outline[roofed], covered)
    for distance in (-_SEAM_M, _SEAM_M):
        bare = shapely.buffer(bare, distance, join_style="mitre")
    bare = shapely.intersection(bare, outline[roofed])

    context = district.context
    context_top = (context["ground_m"] + context["height_m"]).to_numpy(float)
    solids = Tops.joined(
        Tops.level(outline, everyone, eaves),
        Tops.level(bare, roofed, top[roofed]),
        pitched,
        Tops.level(context.geometry.to_numpy(), np.full(len(context), CONTEXT), context_top),
    )
    return solids[shapely.area(solids.polygons) > 0]
