"""From the rows of a file to the buildings to design: heights, roofs, uses, areas and years."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import pandas as pd

from districts.buildings.attributes import Attributes, Column, note_unread
from districts.buildings.context import read_ground
from districts.buildings.files import DistrictFiles
from districts.buildings.footprints import covered_shares
from districts.buildings.heights import (
    HEIGHT_RANGE_M,
    complete_floors,
    complete_heights,
    read_heights,
)
from districts.buildings.layer import Layer
from districts.buildings.overrides import read_overrides
from districts.buildings.planes import Plane
from districts.buildings.roof_layers import read_angles
from districts.buildings.roofs import (
    Roofs,
    eaves_m,
    mean_height_m,
    planes_of_faces,
    put_on_walls,
    read_roof_file,
    roof_table,
    shaped_roofs,
    tidy_roofs,
)
from districts.buildings.stock import Stock
from districts.buildings.uses import default_uses, read_uses, share_floor_area
from districts.buildings.values import parse_year
from districts.findings import Findings, name_some


def describe_buildings(
    stock: Stock, names: pd.Index, roof_file: Layer | None, files: DistrictFiles, findings: Findings
) -> tuple[gpd.GeoDataFrame, pd.DataFrame, gpd.GeoDataFrame]:
    """The `buildings`, `uses` and `roofs` of a district, for these ids."""
    source, attributes, footprints = (
        stock.source,
        stock.attributes.only(names),
        stock.footprints[names],
    )
    _warn_of_overlaps(footprints, source, findings)
    mixes = default_uses(read_uses(attributes, findings), footprints.area, files, source, findings)
    heated = pd.Series([set(mixes[name]) != {"unheated"} for name in names], names)
    years = _read_years(attributes, heated, files.default_year, findings)
    overrides = read_overrides(attributes, findings)

    placed, loose = _stated_roofs(stock, names, roof_file, files, findings)
    heights = read_heights(attributes, files.height_unit, findings)
    if placed:
        heights.loc[list(placed), "height_m"] = [
            max(p.top_m for p in planes) for planes in placed.values()
        ]
    heights = complete_heights(heights, heated, files, source, findings)
    bare = names[~names.isin([*placed, *loose])]
    loose |= shaped_roofs(
        stock, bare, heights["height_m"].mask(heights["to_eaves"]), files, findings
    )
    roofs = placed | put_on_walls(loose, heights, source, findings)
    roofs = tidy_roofs(roofs, footprints, roof_file.source if roof_file else source, findings)
    if len(flat := names[~names.isin(list(roofs))]):
        findings.note(
            "assumed", source, f"roofs are flat (district.default_roof): {name_some(flat)}."
        )

    def from_roofs(measure: Callable[[list[Plane]], float]) -> pd.Series:
        measured = pd.Series({name: measure(planes) for name, planes in roofs.items()}, dtype=float)
        return measured.reindex(names).clip(lower=HEIGHT_RANGE_M[0]).fillna(heights["height_m"])

    buildings = gpd.GeoDataFrame(
        {
            "geometry": footprints,
            "height_m": from_roofs(eaves_m),
            "ground_m": read_ground(stock, names, findings),
            "floors": complete_floors(
                heights["floors"], from_roofs(mean_height_m), files, source, findings
            ),
            "footprint_m2": footprints.area,
        },
        crs=footprints.crs,
    )
    buildings["floor_area_m2"], uses = share_floor_area(
        mixes, attributes, buildings, files, findings
    )
    buildings["use"] = uses.round(9).idxmax(axis=1).where(uses.sum(axis=1) > 0, "unheated")
    buildings["year"] = years
    if attributes.guess("transformer"):
        buildings["transformer"] = attributes.text("transformer")
    return buildings.join(overrides), uses, roof_table(roofs, footprints)


def _stated_roofs(
    stock: Stock, names: pd.Index, roof_file: Layer | None, files: DistrictFiles, findings: Findings
) -> tuple[Roofs, Roofs]:
    """Roofs at their true height, and roofs still to be put on their walls."""
    placed = planes_of_faces(stock.faces[stock.faces.index.isin(names)], stock.ground_m)
    loose: Roofs = {}
    if roof_file is not None:
        with findings.collecting():
            modelled, loose = read_roof_file(roof_file, stock, files, findings)
            placed |= modelled
    elif stock.planes is not None:
        loose = read_angles(*stock.planes, files.roof_azimuth, findings)
    placed = {
        name: planes for name, planes in placed.items() if name in names and name not in loose
    }
    return placed, {name: planes for name, planes in loose.items() if name in names}


def _read_years(
    attributes: Attributes, heated: pd.Series, default: int | None, findings: Findings
) -> pd.Series:
    def read(column: Column) -> pd.Series:
        years = column.cells.map({text: parse_year(text) for text in column.cells.unique()}).astype(
            float
        )
        note_unread(column, years, "years", findings)
        return years

    years = attributes.first_value("year", attributes.find("year"), read)
    if default is not None and (missing := years.isna() & heated).any():
        message = f"with no year, built in {default} (district.default_year): {name_some(years.index[missing])}."
        findings.note("assumed", attributes.source, message)
    return years.fillna(np.nan if default is None else default)


def _warn_of_overlaps(footprints: gpd.GeoSeries, source: str, findings: Findings) -> None:
    shapes = footprints.to_numpy()
    pairs = covered_shares(shapes, shapes).query("share > 0.2")
    names = footprints.index
    both = {
        tuple(sorted((names[a], names[b])))
        for a, b in zip(pairs["shape"], pairs["cover"], strict=True)
    }
    if both:
        listed = name_some(f"{a} with {b}" for a, b in sorted(both))
        message = f"footprints overlap, so their common area counts twice: {listed}. Remove or trim one of each."
        findings.note("warning", source, message)
