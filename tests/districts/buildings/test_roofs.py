import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely.affinity import translate

from tests.districts.buildings.drawn import (
    BOX,
    boxes,
    city_gml,
    city_json,
    house_faces,
    noted,
    read,
    refusal,
    save,
    surfaces,
)

SLOPE = np.degrees(np.arctan(3 / 4))
HALVES = [shapely.box(0, 0, 20, 5), shapely.box(0, 5, 20, 10)]
# At Geneva, true north is this many degrees east of the Swiss grid's north.
GRID_TURN = 0.95


def planes(district):
    """The area of the roof planes by azimuth, to the degree."""
    roofs = district.roofs
    return roofs.groupby(roofs["azimuth"].round() % 360)["area_m2"].sum().to_dict()


def as_sequence(path):
    model = json.loads(city_json(path, {"a": house_faces()}).read_text())
    feature = {"type": "CityJSONFeature", "id": "a"} | {
        key: model[key] for key in ("CityObjects", "vertices")
    }
    header = model | {"CityObjects": {}, "vertices": []}
    path.write_text(f"{json.dumps(header)}\n{json.dumps(feature)}\n")
    return path


def as_multipatch(path):
    solid = shapely.MultiPolygon([shapely.Polygon(ring) for _, ring in house_faces()])
    gpd.GeoDataFrame({"id": ["a"], "year": 1960}, geometry=[solid], crs=2056).to_file(path)
    return path


MODELS = {
    "CityJSON": lambda to: city_json(to / "a.json", {"a": house_faces()}),
    "on parts": lambda to: city_json(to / "a.json", {"a": house_faces()}, on_parts=True),
    "no semantics": lambda to: city_json(to / "a.json", {"a": house_faces()}, semantics=False),
    "sequence": lambda to: as_sequence(to / "a.city.jsonl"),
    "CityGML 1": lambda to: city_gml(to / "a.xml", {"a": house_faces()}, 1),
    "CityGML 2": lambda to: city_gml(to / "a.gml", {"a": house_faces()}),
    "CityGML 3": lambda to: city_gml(to / "a.gml", {"a": house_faces()}, 3),
    "3D GeoPackage": lambda to: as_multipatch(to / "a.gpkg"),
}


@pytest.mark.parametrize("model", MODELS)
def test_a_city_model_gives_its_true_planes(tmp_path, model):
    district = read(MODELS[model](tmp_path))
    building = district.buildings.loc["a"]
    values = building[["footprint_m2", "height_m", "ground_m", "year", "floors"]].tolist()
    assert values == pytest.approx([200, 6, 400, 1960, 2.5], rel=1e-3)
    roofs = district.roofs.sort_values("azimuth")
    assert roofs["azimuth"].tolist() == pytest.approx([180 - GRID_TURN, 360 - GRID_TURN], abs=0.02)
    expected = np.array([[SLOPE, 125, 6]] * 2)
    assert roofs[["tilt", "area_m2", "base_m"]].to_numpy() == pytest.approx(expected, rel=1e-3)


def test_a_city_model_with_no_crs_needs_the_setting(tmp_path):
    path = city_json(tmp_path / "a.json", {"a": house_faces()}, crs=None)
    assert "states no CRS" in refusal(path)
    assert len(read(path, crs=2056).roofs) == 2


def test_a_city_model_can_give_footprints_their_roofs_or_be_their_context(tmp_path):
    model = city_json(tmp_path / "a.json", {"x": house_faces(), "y": house_faces(40, 405)})
    outline = shapely.Polygon(house_faces()[0][1][:, :2])
    gpd.GeoDataFrame({"id": ["a"]}, geometry=[outline], crs=2056).to_file(tmp_path / "a.gpkg")
    district = read(tmp_path / "a.gpkg", roofs=model, context=model)
    assert district.buildings["height_m"].item() == pytest.approx(6, abs=1e-3)
    assert district.roofs["building"].tolist() == ["a", "a"]
    assert district.context["height_m"].tolist() == pytest.approx([6 + 3.75 / 2], abs=1e-3)


@pytest.mark.parametrize(
    ("columns", "areas"),
    [
        ({"roof:shape": "gabled"}, {0: 125, 180: 125}),
        ({"roof:shape": "gabled", "roof:orientation": "across"}, {90: 125, 270: 125}),
        ({"roof:shape": "gabled", "roof:direction": "E"}, {90: 125, 270: 125}),
        ({"roof:shape": "hipped"}, {0: 93.75, 90: 31.25, 180: 93.75, 270: 31.25}),
        ({"roof:shape": "skillion", "roof:direction": 180}, {180: 250}),
    ],
)
def test_roofs_made_from_a_shape(tmp_path, columns, areas):
    district = read(save(tmp_path / "a.gpkg", floors=2, **columns, **{"roof:angle": SLOPE}))
    assert planes(district) == pytest.approx(areas, rel=1e-3)
    assert district.roofs["base_m"].tolist() == pytest.approx([6] * len(areas), abs=1e-3)


def test_a_stated_height_is_the_ridge_unless_it_is_called_eaves(tmp_path):
    roof = {"roof:shape": "gabled", "roof:height": 3.75}
    ridge = read(save(tmp_path / "a.gpkg", height=9.75, **roof))
    eaves = read(save(tmp_path / "b.gpkg", eaves_height=6, **roof))
    for district in (ridge, eaves):
        assert district.buildings["height_m"].item() == pytest.approx(6, abs=1e-3)
        assert district.roofs["tilt"].tolist() == pytest.approx([SLOPE] * 2, abs=0.01)


@pytest.mark.parametrize("shape", ["gabled", "hipped"])
@pytest.mark.parametrize(
    "outline",
    [
        BOX.union(shapely.box(0, 10, 8, 25)),
        shapely.box(0, 0, 30, 30).difference(shapely.box(10, 10, 20, 20)),
        shapely.Point(0, 0).buffer(8),
    ],
    ids=["L", "courtyard", "round"],
)
def test_a_made_roof_covers_any_footprint_once(tmp_path, shape, outline):
    district = read(save(tmp_path / "a.gpkg", [outline], floors=2), default_roof=shape)
    assert district.roofs.area.sum() == pytest.approx(outline.area, rel=0.01)
    assert district.roofs.union_all().area == pytest.approx(outline.area, rel=0.01)
    assert district.roofs["tilt"].tolist() == pytest.approx([30] * len(district.roofs), abs=0.1)


def test_the_ridge_of_a_terrace_runs_from_party_wall_to_party_wall(tmp_path):
    terrace = [shapely.box(6 * i, 0, 6 * i + 6, 10) for i in range(3)]
    district = read(save(tmp_path / "a.gpkg", terrace, floors=2), default_roof="gabled")
    assert set(planes(district)) == {0, 180}


def test_a_pitched_roof_casts_more_shade_than_its_walls(tmp_path):
    shapes = [BOX, translate(BOX, 0, 12)]

    def behind(shape):
        roof = {"roof_shape": [shape, "flat"], "roof_tilt": 50}
        path = save(tmp_path / f"{shape}.gpkg", shapes, id=["front", "back"], floors=2, **roof)
        found = surfaces(read(path)).query("building == 'back' and kind == 'roof'").iloc[0]
        return found["irradiation_kwh_m2"] / found["unshaded_kwh_m2"]

    assert behind("flat") == pytest.approx(1, abs=1e-3)
    assert behind("gabled") < 0.97


@pytest.fixture
def with_planes(tmp_path):
    def read_planes(shapes, settings=None, reader=read, **columns):
        roofs = save(tmp_path / "roofs.gpkg", shapes, 4326, **columns)
        return reader(save(tmp_path / "a.gpkg", boxes(1), floors=2), roofs=roofs, **settings or {})

    return read_planes


@pytest.mark.parametrize(
    ("convention", "written"),
    [
        ("north", [180, 90, 0]),
        ("south", [0, -90, 180]),
        ("south-anticlockwise", [0, 90, 180]),
        ("east-anticlockwise", [270, 0, 90]),
    ],
)
@pytest.mark.parametrize("stated", [True, False])
def test_azimuth_conventions_are_a_setting_or_told_from_the_geometry(
    with_planes, convention, written, stated
):
    shapes = [shapely.box(0, 0, 16, 4), shapely.box(16, 0, 20, 10), shapely.box(0, 4, 16, 10)]
    settings = {"roof_azimuth": convention} if stated else {}
    district = with_planes(shapes, settings, tilt=SLOPE, azimuth=written)
    assert planes(district) == pytest.approx({180: 80, 90: 50, 0: 120}, rel=1e-3)
    assert not noted(district, "warning")
    assert noted(district, "assumed", f'"{convention}"') == (not stated and convention != "north")


def test_a_convention_that_the_geometry_contradicts_gets_a_warning(with_planes):
    district = with_planes(HALVES, {"roof_azimuth": "north"}, tilt=30, azimuth=[0, 180])
    assert noted(district, "warning", 'fits "south"')


def test_planes_drawn_in_3d(with_planes):
    south = shapely.Polygon([(0, 0, 406), (20, 0, 406), (20, 5, 409.75), (0, 5, 409.75)])
    north = shapely.Polygon([(0, 10, 406), (20, 10, 406), (20, 5, 409.75), (0, 5, 409.75)])
    district = with_planes([south, north])
    assert planes(district) == pytest.approx({0: 125, 180: 125}, rel=1e-3)
    assert district.roofs["base_m"].tolist() == pytest.approx([6, 6], abs=1e-3)


def test_near_equal_planes_merge_and_tiny_ones_are_dropped_with_their_area(with_planes):
    shapes = [
        shapely.box(0, 0, 10, 5),
        shapely.box(10, 0, 20, 5),
        shapely.box(0, 5, 19, 10),
        shapely.box(19, 5, 20, 6.2),
    ]
    district = with_planes(shapes, tilt=SLOPE, azimuth=[179.5, 180.5, 0, 90])
    assert len(district.roofs) == 2
    assert planes(district) == pytest.approx({180: 125, 0: 118.75}, rel=1e-3)
    assert noted(district, "left out", "together 1.5 m2")


def test_faulty_planes(with_planes):
    assert "the tilt is 120" in with_planes(HALVES, reader=refusal, tilt=120, azimuth=[180, 0])
    assert "tilt and azimuth, or 3D" in with_planes(HALVES, reader=refusal, colour="red")
    far = [translate(BOX, 500)]
    assert "none of its polygons lies on" in with_planes(far, reader=refusal, tilt=0, azimuth=0)


def test_a_file_of_planes_alone_is_a_district(tmp_path):
    path = save(tmp_path / "a.gpkg", HALVES, building_id="a", slope=SLOPE, azimuth=[180, 0])
    district = read(path, default_height_m=6)
    assert district.buildings["footprint_m2"].to_dict() == pytest.approx({"a": 200}, rel=1e-3)
    assert planes(district) == pytest.approx({0: 125, 180: 125}, rel=1e-3)
