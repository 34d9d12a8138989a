"""From whatever geometry a file holds to valid, flat polygons in the local projection."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from districts.findings import Findings, name_some

MIN_AREA_M2 = 1.0
MIN_WIDTH_M = 0.3
_MOST_NAMED = 50


def polygons_of(shape: shapely.Geometry) -> shapely.Geometry:
    """Only the areas in a geometry, as one valid polygon or multipolygon."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    areas = parts[shapely.get_dimensions(parts) == 2]
    valid = shapely.make_valid(areas, method="structure", keep_collapsed=False)
    merged = shapely.union_all(valid)
    return merged if shapely.get_dimensions(merged) == 2 else shapely.Polygon()


def clean_footprints(
    shapes: gpd.GeoSeries, local: CRS, ids: pd.Series, source: str, findings: Findings
) -> gpd.GeoSeries:
    """Project and repair shapes. Those that cannot be a building are left out."""
    flat = shapes.force_2d().to_crs(local).to_numpy().copy()
    names = ids[shapes.index].to_numpy()
    keep = np.ones(len(flat), bool)

    def leave_out(faulty: np.ndarray, cause: str) -> None:
        if (faulty := faulty & keep).any():
            findings.note("left out", source, f"{cause}: {name_some(names[faulty], _MOST_NAMED)}.")
            keep[faulty] = False

    def repaired(changed: np.ndarray, fault: str) -> None:
        if (changed := changed & keep).any():
            findings.note("repaired", source, f"{fault}: {name_some(names[changed], _MOST_NAMED)}.")

    leave_out(shapely.is_missing(flat) | shapely.is_empty(flat), "rows with no readable geometry")
    leave_out(shapely.get_dimensions(flat) < 2, "points and lines, which are not footprints")
    points, owner = shapely.get_coordinates(flat, return_index=True)
    lost = np.isin(np.arange(len(flat)), owner[~np.isfinite(points).all(axis=1)])
    leave_out(lost, "shapes with coordinates that are nowhere near the others")
    flat[~keep] = shapely.Polygon()

    invalid = ~shapely.is_valid(flat) | (shapely.get_type_id(flat) == 7)
    for position in np.flatnonzero(invalid):
        flat[position] = polygons_of(flat[position])
    area_m2 = shapely.area(flat)
    sliver = (area_m2 < MIN_AREA_M2) | (2 * area_m2 < MIN_WIDTH_M * shapely.length(flat))
    leave_out(sliver, f"slivers under {MIN_AREA_M2:g} m2 or {MIN_WIDTH_M:g} m wide")
    repaired(invalid, "outlines that crossed themselves or had stray parts")

    lean = shapely.remove_repeated_points(flat)
    repaired(
        shapely.get_num_coordinates(lean) < shapely.get_num_coordinates(flat), "repeated vertices"
    )
    single = (shapely.get_type_id(lean) == 6) & (shapely.get_num_geometries(lean) == 1)
    lean[single] = shapely.get_geometry(lean[single], 0)
    return gpd.GeoSeries(shapely.orient_polygons(lean[keep]), shapes.index[keep], crs=local)


def covered_shares(shapes: np.ndarray, covers: np.ndarray) -> pd.DataFrame:
    """For each pair that overlaps: both positions, and the `share` of the shape that is covered."""
    shape, cover = shapely.STRtree(covers).query(shapes, predicate="intersects")
    if shapes is covers:
        shape, cover = shape[shape != cover], cover[shape != cover]
    shared_m2 = shapely.area(shapely.intersection(shapes[shape], covers[cover]))
    share = shared_m2 / shapely.area(shapes[shape])
    return pd.DataFrame({"shape": shape, "cover": cover, "share": share})
