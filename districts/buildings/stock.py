"""The buildings of one file: named, projected and repaired, with the attributes as they came."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from districts.buildings.attributes import Attributes
from districts.buildings.footprints import clean_footprints, covered_shares, polygons_of
from districts.buildings.ids import read_ids, refuse_duplicates
from districts.buildings.layer import Layer
from districts.buildings.projection import local_crs, middle, settle_crs
from districts.buildings.roof_layers import has_angles
from districts.buildings.values import texts
from districts.findings import Findings, InputError, Problem, name_some
from districts.tables.spelling import fold

_OSM_COLUMNS = ("@id", "osm_id", "osmid", "full_id", "element", "landuse", "building:part")
_URBANOPT_OTHERS = ("District System", "Region", "Taxlot", "Waterbody")
_SEAM_M = 0.25


@dataclass(frozen=True)
class Stock:
    """Buildings by id, in a local projection.

    Attributes:
        faces: Roof polygons in 3D, in metres, indexed by building.
        ground_m: The level of each 3D building's base.
        planes: If the file's rows were roof planes: those rows, and the building of each.
    """

    footprints: gpd.GeoSeries
    attributes: Attributes
    crs: CRS
    faces: gpd.GeoSeries
    ground_m: pd.Series
    planes: tuple[gpd.GeoSeries, pd.Series, Attributes] | None = None

    @property
    def source(self) -> str:
        return self.attributes.source

    def projected(self, local: CRS) -> "Stock":
        planes = self.planes and (self.planes[0].to_crs(local), *self.planes[1:])
        return replace(
            self,
            footprints=self.footprints.to_crs(local),
            faces=project_faces(self.faces, local),
            planes=planes,
        )


def located(
    layer: Layer, crs: str | None, findings: Findings, *, insist: bool = False
) -> gpd.GeoSeries:
    """A layer's shapes with their CRS. It must have some polygon."""
    if not layer.has_polygons:
        kinds = name_some(layer.shapes.geom_type.dropna().unique()) or "no geometry"
        message = f"holds no polygons ({len(layer.table)} rows: {kinds}). Give a layer of outlines."
        raise InputError(Problem(layer.source, message))
    return settle_crs(layer.shapes, layer.source, crs, findings, insist=insist)


def metres_per_z(crs: CRS) -> float:
    return crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1.0


def project_faces(faces: gpd.GeoSeries, local: CRS) -> gpd.GeoSeries:
    """Project x and y, and put z in metres without changing its datum."""
    points = shapely.get_coordinates(faces.to_numpy(), include_z=True)
    points[:, :2] = shapely.get_coordinates(faces.force_2d().to_crs(local).to_numpy())
    points[:, 2] *= metres_per_z(faces.crs)
    return gpd.GeoSeries(
        shapely.set_coordinates(faces.to_numpy().copy(), points), faces.index, crs=local
    )


def read_stock(
    layer: Layer, crs: str | None, named: dict[str, str], local: CRS | None, findings: Findings
) -> Stock:
    """Without `local`, this is the buildings file: it sets the projection, and ids are unique."""
    source, main = layer.source, local is None
    attributes = Attributes({source: layer.table}, named)
    own = Findings()
    shapes = ids = None
    with own.collecting():
        shapes = located(layer, crs, findings, insist=main)
    with own.collecting():
        ids = read_ids(attributes, findings if main else None)
    if ids is None:
        raise InputError(*own.problems)
    of_planes = layer.faces is None and has_angles(attributes) and not ids.is_unique
    areas = shapely.get_dimensions(layer.shapes.to_numpy()) == 2
    others = _other_features(layer.table) & areas
    buried = _underground(layer.table) & areas & ~others
    if main and not of_planes:
        with own.collecting():
            remedy = "Make the ids unique, or name another column in district.columns.id."
            refuse_duplicates(ids[areas & ~others & ~buried], source, remedy)
    if shapes is None or own.problems:
        raise InputError(*own.problems)
    if others.any():
        findings.note(
            "left out", source, f"areas that are not buildings: {name_some(ids[others])}."
        )
    if buried.any():
        findings.note("left out", source, f"underground buildings: {name_some(ids[buried])}.")

    local = local or local_crs(*middle(shapes))
    labels = "row " + ids.index.to_series().astype(str) if of_planes else ids
    footprints = clean_footprints(shapes[~others & ~buried], local, labels, source, findings)
    footprints = _without_parts(footprints, layer.table, ids, source, findings)
    if footprints.empty and main:
        message = (
            f"none of its {len(shapes)} rows is a footprint of 1 m2 or more. Check its CRS and "
            "layer."
        )
        raise InputError(Problem(source, message))
    ids = ids[footprints.index]
    planes = None
    if of_planes:
        planes = (footprints, ids, attributes)
        footprints = _under_roofs(footprints, ids)
        ids = ids[footprints.index]
        message = (
            "its rows are roof planes. Each building's footprint is the outline of its planes."
        )
        findings.note("assumed", source, message)
    ids = ids.mask(ids.duplicated(), ids + " (row " + ids.index.astype(str) + ")")
    index = pd.Index(ids.to_numpy(), name="building", dtype=object)
    faces = gpd.GeoSeries([], crs=local)
    ground_m = pd.Series(np.nan, index)
    if layer.faces is not None and layer.ground is not None:
        faces = layer.faces[layer.faces.index.isin(ids.index)].set_crs(
            shapes.crs, allow_override=True
        )
        faces = project_faces(faces.set_axis(ids[faces.index].to_numpy()), local)
        ground_m = layer.ground[ids.index].set_axis(index) * metres_per_z(shapes.crs)
    table = layer.table.loc[ids.index].set_axis(index)
    return Stock(
        footprints.set_axis(index),
        Attributes({source: table}, named, attributes.used),
        shapes.crs,
        faces,
        ground_m,
        planes,
    )


def _other_features(table: pd.DataFrame) -> np.ndarray:
    """Rows that are not buildings, in the exports that mix them in."""
    if "building" in table and any(name in table for name in _OSM_COLUMNS):
        tags = texts(table["building"])
        part = _is_part(table)
        if (tags != "").any():
            return (tags.isin(["", "no"]) & ~part).to_numpy()
    if "type" in table and "building_type" in table:
        return texts(table["type"]).isin(_URBANOPT_OTHERS).to_numpy()
    return np.zeros(len(table), bool)


def _underground(table: pd.DataFrame) -> np.ndarray:
    """As OpenStreetMap and 3DBAG mark them."""
    marks = table.columns.intersection(["location", "ondergronds_type"])
    return table[marks].isin(["underground"]).any(axis=1).to_numpy(bool)


def _is_part(table: pd.DataFrame) -> pd.Series:
    names = [name for name in table if fold(name) in ("buildingpart", "buildingp")]
    if not names or "building" not in table:
        return pd.Series(False, table.index)
    return ~texts(table[names[0]]).isin(["", "no"]) & (texts(table["building"]) == "")


def _without_parts(
    footprints: gpd.GeoSeries, table: pd.DataFrame, ids: pd.Series, source: str, findings: Findings
) -> gpd.GeoSeries:
    """OpenStreetMap draws the parts of a building on top of its outline."""
    part = _is_part(table)[footprints.index]
    if not part.any():
        return footprints
    pairs = covered_shares(footprints[part].to_numpy(), footprints[~part].to_numpy())
    inside = footprints.index[part][pairs["shape"][pairs["share"] > 0.5].unique()]
    if len(inside):
        findings.note(
            "left out",
            source,
            f"parts drawn inside a building's outline: {name_some(ids[inside])}.",
        )
    return footprints.drop(inside)


def _under_roofs(plans: gpd.GeoSeries, ids: pd.Series) -> gpd.GeoSeries:
    """The outline of each building's planes without the seams between them, at its first row."""
    outlines = {}
    for _, group in plans.groupby(ids, sort=False):
        closed = shapely.union_all(shapely.buffer(group.to_numpy(), _SEAM_M, join_style="mitre"))
        outline = polygons_of(closed.buffer(-_SEAM_M, join_style="mitre").simplify(0.01))
        outlines[group.index[0]] = shapely.orient_polygons(outline)
    return gpd.GeoSeries(outlines, crs=plans.crs)
