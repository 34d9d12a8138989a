"""Published files, checked against what each says of itself in columns that we do not read."""

import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from tests.districts.buildings.drawn import noted, read, refusal


@pytest.fixture
def data(shared):
    return shared / "data" / "buildings"


def geodesic_m2(shapes):
    on_earth = shapely.orient_polygons(shapes.to_crs(4326).force_2d().to_numpy())
    return np.array([Geod(ellps="WGS84").geometry_area_perimeter(s)[0] for s in on_earth])


def test_zug(data):
    zone = data / "zug" / "zone.shp"
    district = read(
        zone, context=zone.with_stem("surroundings"), attributes=zone.with_name("typology.dbf")
    )
    buildings, source = district.buildings, gpd.read_file(zone)
    assert (len(buildings), len(district.context)) == (15, 184)
    assert buildings["footprint_m2"].tolist() == pytest.approx(geodesic_m2(source), rel=1e-5)
    assert buildings["height_m"].tolist() == source["height_ag"].tolist()
    assert buildings.loc["B1000", ["use", "year", "floors"]].tolist() == ["office", 1943, 7]
    architecture = read(zone, attributes=zone.with_name("architecture.dbf")).buildings.loc["B1000"]
    assert architecture["floor_area_m2"] == pytest.approx(0.94 * 7 * architecture["footprint_m2"])


@pytest.mark.parametrize("count", [31, 200, 1000])
def test_nantes_districts(data, count):
    path = data / "nantes" / f"district_{count}.gpkg"
    buildings, source = read(path).buildings, gpd.read_file(path).set_index("ID")
    assert buildings.index.tolist() == source.index.tolist()
    assert buildings["height_m"].tolist() == pytest.approx(source["HAUTEUR"].tolist())
    assert buildings["footprint_m2"].tolist() == pytest.approx(geodesic_m2(source), rel=1e-4)
    years = source["DATE_APP"].str[:4].astype(float)
    assert buildings["year"].tolist() == pytest.approx(years.tolist(), nan_ok=True)


def test_all_of_nantes_but_its_slivers(data):
    source = gpd.read_file(data / "nantes" / "all.gpkg").set_index("ID")
    buildings = read(data / "nantes" / "all.gpkg").buildings
    assert source.drop(buildings.index).area.max() < 5
    assert buildings[["height_m", "floors", "floor_area_m2"]].notna().all(axis=None)


def test_sion(data):
    path = data / "sion" / "buildings.csv"
    assert "states no CRS" in refusal(path)
    assert "has linestrings" in refusal(path.with_stem("facades"), crs=2056)
    district = read(path, crs=2056, roofs=path.with_stem("roofs"))
    buildings, source = district.buildings, pd.read_csv(path)
    assert buildings["floor_area_m2"].tolist() == pytest.approx(source["area_era_m2"].tolist())
    loss = 1000 * source["thermal_transmittance_signature_kW_m2_K"]
    assert buildings["heat_loss_w_m2k"].tolist() == pytest.approx(loss.tolist())
    assert buildings["transformer"].nunique() == 1
    stated = pd.read_csv(path.with_stem("roofs")).sort_values("area_roof_solar_m2")
    roofs = district.roofs.sort_values("area_m2")
    assert roofs["area_m2"].tolist() == pytest.approx(
        stated["area_roof_solar_m2"].tolist(), rel=0.01
    )
    assert sorted(roofs["azimuth"]) == pytest.approx(sorted(stated["azimuth"] + 180))


@pytest.mark.parametrize(
    ("name", "count"), [("berlin_osm.geojson", 635), ("overpass_export.geojson", 19)]
)
def test_openstreetmap(data, name, count):
    buildings, source = read(data / name).buildings, gpd.read_file(data / name)
    source = source[source.geom_type.str.endswith("Polygon")]
    assert len(buildings) == count
    assert buildings["footprint_m2"].tolist() == pytest.approx(geodesic_m2(source), rel=1e-4)
    levels = pd.to_numeric(source.filter(regex="levels$").iloc[:, 0]).to_numpy()
    assert buildings["floors"][levels > 0].tolist() == levels[levels > 0].tolist()


def test_urbanopt(data):
    buildings = read(data / "urbanopt.json").buildings
    assert len(buildings) == 18
    assert buildings.loc["3", ["use", "floors"]].tolist() == ["restaurant", 3]
    assert buildings.loc["3", "floor_area_m2"] == pytest.approx(125_631 * 0.3048**2)
    assert buildings.loc["3", "footprint_m2"] == pytest.approx(41_877 * 0.3048**2, rel=0.01)


def ridges_m(district):
    roofs = district.roofs
    down = np.radians(roofs["azimuth"].to_numpy())
    runs_m = [
        np.ptp(shapely.get_coordinates(plan) @ (np.sin(a), np.cos(a)))
        for plan, a in zip(roofs.geometry, down, strict=True)
    ]
    return (
        (roofs["base_m"] + runs_m * np.tan(np.radians(roofs["tilt"])))
        .groupby(roofs["building"])
        .max()
    )


def test_3dbag(data):
    district = read(data / "3dbag.city.json")
    objects = json.loads((data / "3dbag.city.json").read_text())["CityObjects"]
    stated = pd.DataFrame([objects[name]["attributes"] for name in district.buildings.index])
    assert len(stated) == 443
    assert district.buildings["year"].tolist() == stated["oorspronkelijkbouwjaar"].tolist()
    assert district.buildings["ground_m"].tolist() == pytest.approx(
        stated["h_maaiveld"].tolist(), abs=0.01
    )
    ridges = ridges_m(district).reindex(district.buildings.index).to_numpy()
    assert np.nanmedian(abs(ridges - (stated["h_dak_max"] - stated["h_maaiveld"]))) < 0.3


def test_essen(data):
    district = read(data / "essen_lod2.gml")
    text = (data / "essen_lod2.gml").read_text(encoding="utf-8")
    stated_m = [float(height) for height in re.findall(r"measuredHeight[^>]*>([\d.]+)<", text)]
    assert len(district.buildings) == 117
    assert ridges_m(district)[district.buildings.index].tolist() == pytest.approx(stated_m, abs=0.1)


@pytest.mark.parametrize(
    ("name", "crs", "count"),
    [("zurich_lod2.city.json", None, 49), ("rotterdam_no_crs.city.json", 28992, 16)],
)
def test_roofs_of_city_models_cover_their_footprints(data, name, crs, count):
    if crs:
        assert "states no CRS" in refusal(data / name)
    district = read(data / name, crs=crs)
    assert len(district.buildings) == count
    cover = district.roofs.area.groupby(district.roofs["building"]).sum()
    assert (cover / district.buildings["footprint_m2"]).between(0.9, 1.6).mean() > 0.95


def test_bavaria(data):
    path = data / "bavaria_roof_planes.csv"
    assert "district.default_height_m" in refusal(path)
    district = read(path, default_height_m=6, select={"first": 50})
    assert len(district.buildings) + len(district.context) == 1945
    assert noted(district, "left out", "no tilt or no azimuth")
    # The file counts from south. Its first plane lies south-west of its ridge.
    roofs = district.roofs.query("building == '23'")
    assert sorted(roofs["azimuth"]) == pytest.approx([47.93, 231.26], abs=0.01)
    assert roofs["tilt"].tolist() == pytest.approx([35, 35])
