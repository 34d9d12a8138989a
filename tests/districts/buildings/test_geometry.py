import json

import numpy as np
import pytest
import shapely
from shapely.affinity import translate

from tests.districts.buildings.drawn import (
    BOX,
    GENEVA,
    frame,
    noted,
    read,
    refusal,
    save,
    surfaces,
    walls,
)

BOX_WALLS = {0: 180, 90: 90, 180: 180, 270: 90}
LISBON, NEW_YORK, SYDNEY = (38.72, -9.14), (40.7, -73.9), (-33.87, 151.2)


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        (4326, GENEVA),
        (3857, GENEVA),
        (3035, LISBON),
        (2056, GENEVA),
        (2263, NEW_YORK),
        (32732, GENEVA),
        (32656, SYDNEY),
        ("EPSG:2056+5728", GENEVA),
        (31467, (50.1, 8.7)),
        (4326, (-16.8, 179.999)),
    ],
)
def test_a_box_has_the_same_area_and_true_azimuths_in_any_crs(tmp_path, crs, place):
    district = read(save(tmp_path / "a.gpkg", [BOX], crs, place, height_m=9))
    assert district.buildings["footprint_m2"].item() == pytest.approx(200, rel=1e-4)
    facades = surfaces(district).query("kind == 'facade'")
    assert ((facades["azimuth"] + 45) % 90 - 45).abs().max() < 0.01
    assert walls(district) == pytest.approx(BOX_WALLS, rel=1e-4)
    assert not noted(district, "warning")


def test_no_crs_is_refused_with_the_setting_and_likely_candidates(tmp_path, weather):
    place = weather.latitude, weather.longitude
    path = save(tmp_path / "a.csv", crs=2264, place=place, height_m=9)
    message = refusal(path)
    assert "states no CRS" in message
    assert 'crs = "EPSG:' in message
    assert "EPSG:2264 (NAD83 / North Carolina (ftUS))" in message
    assert read(path, crs=2264).buildings["footprint_m2"].item() == pytest.approx(200, rel=1e-4)


def test_plain_degrees_are_taken_as_such_with_a_note(tmp_path):
    district = read(save(tmp_path / "a.csv", crs=4326, height=9))
    assert district.buildings["footprint_m2"].item() == pytest.approx(200, rel=1e-4)
    assert noted(district, "assumed", "EPSG:4326")


def test_small_local_coordinates_are_not_degrees(tmp_path):
    (path := tmp_path / "a.csv").write_text(f'height,wkt\n9,"{BOX.wkt}"\n')
    assert "states no CRS" in refusal(path)


def test_geojson_in_metres_needs_the_setting(tmp_path):
    collection = json.loads(frame(height=9).to_json())
    del collection["crs"]
    (path := tmp_path / "a.geojson").write_text(json.dumps(collection))
    assert "should be in degrees" in refusal(path)
    assert read(path, crs=2056).buildings["footprint_m2"].item() == pytest.approx(200, rel=1e-4)


def test_a_crs_that_puts_the_buildings_outside_its_area_gets_a_warning(tmp_path):
    district = read(save(tmp_path / "a.csv", crs=25832, height=9), crs=2056)
    assert noted(district, "warning", "outside the area")


@pytest.mark.parametrize(
    ("crs", "own_id"), [(4326, None), (3857, "a"), (2056, "a"), (3035, "another")]
)
def test_context_gives_one_answer_and_no_building_shades_itself(tmp_path, crs, own_id):
    tower = shapely.box(0, -20, 20, -10)
    path = save(tmp_path / "a.gpkg", [BOX], id="a", height=9)
    expected = surfaces(read(path, context=save(tmp_path / "b.gpkg", [tower], height=30)))
    # Another survey of the same building lies a little aside, and is taller.
    rows = [(tower, "tower", 30)] + [(translate(BOX, 0.4, -0.3), own_id, 15)] * bool(own_id)
    shapes, ids, heights = map(list, zip(*rows, strict=True))
    district = read(path, context=save(tmp_path / "c.gpkg", shapes, crs, id=ids, height=heights))
    assert district.context["height_m"].tolist() == [30]
    found = surfaces(district)
    assert found["irradiation_kwh_m2"].tolist() == pytest.approx(
        expected["irradiation_kwh_m2"].tolist(), rel=1e-4
    )
    roof = found.query("kind == 'roof'").iloc[0]
    assert roof["irradiation_kwh_m2"] < 0.9 * roof["unshaded_kwh_m2"]


def test_a_neighbour_with_the_same_id_elsewhere_still_casts_shade(tmp_path):
    context = save(tmp_path / "b.gpkg", [translate(BOX, 50)], id="1", height=30)
    district = read(save(tmp_path / "a.gpkg", id="1", height=9), context=context)
    assert len(district.context) == 1


def test_our_building_is_cut_out_of_a_block_in_the_context(tmp_path):
    context = save(tmp_path / "b.gpkg", [shapely.box(0, 0, 60, 10)], height=12)
    district = read(save(tmp_path / "a.gpkg", height=9), context=context)
    assert district.context.area.item() == pytest.approx(400, rel=1e-3)


def test_two_squares_in_one_feature_are_one_building(tmp_path):
    both = shapely.MultiPolygon([shapely.box(0, 0, 10, 10), shapely.box(30, 0, 40, 10)])
    district = read(save(tmp_path / "a.gpkg", [both], height=9))
    assert district.buildings["footprint_m2"].tolist() == pytest.approx([200], rel=1e-4)
    assert walls(district) == pytest.approx(dict.fromkeys([0, 90, 180, 270], 180), rel=1e-4)


def test_the_walls_of_a_courtyard_count_and_face_it(tmp_path):
    block = shapely.box(0, 0, 30, 30).difference(shapely.box(10, 10, 20, 20))
    district = read(save(tmp_path / "a.gpkg", [block], height=9))
    assert district.buildings["footprint_m2"].item() == pytest.approx(800, rel=1e-4)
    assert walls(district) == pytest.approx(dict.fromkeys([0, 90, 180, 270], 360), rel=1e-4)
    south = surfaces(district).query("kind == 'facade' and 179 < azimuth < 181")
    outline = district.buildings.geometry.item()
    assert not south.centroid.translate(0, -0.5).within(outline).any()


@pytest.mark.parametrize(
    "shape",
    [shapely.force_3d(BOX, 412.0), BOX.reverse(), BOX.segmentize(0.4)],
    ids=["3D", "clockwise", "50 points a wall"],
)
def test_how_an_outline_was_drawn_makes_no_difference(tmp_path, shape):
    plain = surfaces(read(save(tmp_path / "a.gpkg", [BOX], height=9)))
    drawn = surfaces(read(save(tmp_path / "b.gpkg", [shape], height=9)))
    assert len(drawn) == len(plain)
    for column in ("area_m2", "irradiation_kwh_m2"):
        assert sorted(drawn[column]) == pytest.approx(sorted(plain[column]), rel=1e-4)


def test_faulty_shapes_are_repaired_or_left_out_and_listed(tmp_path):
    shapes = {
        "sound": BOX,
        "bow": shapely.Polygon([(30, 0), (50, 10), (50, 0), (30, 10)]),
        "twice": shapely.Polygon([(60, 0), (80, 0), (80, 0), (80, 10), (60, 10)]),
        "null": None,
        "sliver": shapely.box(0, 20, 40, 20.1),
        "point": shapely.Point(0, 30),
        "line": shapely.LineString([(0, 40), (9, 40)]),
    }
    path = save(tmp_path / "a.gpkg", [shapely.Point(0, 0)], layer="trees")
    save(path, list(shapes.values()), layer="houses", id=list(shapes), height=9)
    district = read(path)
    areas = district.buildings["footprint_m2"].to_dict()
    assert areas == pytest.approx({"sound": 200, "bow": 100, "twice": 200}, rel=1e-4)
    for name in ("bow", "twice"):
        assert noted(district, "repaired", "a.gpkg, layer houses", name)
    for name in ("null", "sliver.", "point,", "line."):
        assert noted(district, "left out", "a.gpkg, layer houses", name)


@pytest.mark.parametrize("gap_m", [0, 0.05, -0.05])
def test_only_the_top_of_a_shared_wall_is_exposed(tmp_path, gap_m):
    shapes = [BOX, translate(BOX, 20 + gap_m)]
    district = read(save(tmp_path / "a.gpkg", shapes, id=["low", "high"], height=[6, 9]))
    assert walls(district, "low") == pytest.approx({0: 120, 180: 120, 270: 60}, rel=0.01)
    assert walls(district, "high") == pytest.approx(BOX_WALLS | {270: 30}, rel=0.01)


def test_overlapping_footprints_get_a_warning(tmp_path):
    district = read(save(tmp_path / "a.gpkg", [BOX, translate(BOX, 5)], id=["a", "b"], height=9))
    assert noted(district, "warning", "overlap", "a with b")


def test_a_building_far_from_the_others_is_refused(tmp_path):
    shapes = [BOX, translate(BOX, 30), translate(BOX, 300_000)]
    path = save(tmp_path / "a.gpkg", shapes, 4326, id=["a", "b", "far"], height=9)
    assert "building far: over 100 km" in refusal(path)


def test_ground_levels_come_from_a_named_column_and_the_nearest_building(tmp_path):
    shapes = [BOX, translate(BOX, 100), translate(BOX, 130)]
    path = save(tmp_path / "a.gpkg", shapes, height=9, z=[400, 410, np.nan])
    assert read(path).buildings["ground_m"].tolist() == [0, 0, 0]
    assert read(path, columns={"ground": "z"}).buildings["ground_m"].tolist() == [400, 410, 410]
