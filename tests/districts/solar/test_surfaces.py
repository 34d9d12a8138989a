"""Which surfaces are exposed, and how large they are."""

import numpy as np
import pytest
from shapely import MultiPolygon, Polygon, box

from tests.districts.made_up import said
from tests.districts.solar.scenes import assess, block, facing, gable, scene


def test_a_box_has_a_roof_and_strips_on_four_facades():
    found = assess(block(), strip_height_m=4)
    assert found.surfaces.loc["a:roof1", ["tilt", "area_m2", "top_m"]].tolist() == [0, 200, 9]
    for azimuth, width in ((0, 20), (90, 10), (180, 20), (270, 10)):
        strips = facing(found, azimuth)
        assert strips["area_m2"].tolist() == pytest.approx([3 * width] * 3)
        assert strips["bottom_m"].tolist() == pytest.approx([0, 3, 6])
    assert facing(found, 180).total_bounds.tolist() == [0, 0, 20, 0]


@pytest.mark.parametrize("gap", [0, 0.05, -0.05])
def test_only_the_top_of_a_party_wall_is_exposed(gap):
    found = assess(scene({"a": (box(0, 0, 10, 10), 9), "b": (box(10 + gap, 0, 20, 10), 6)}))
    wall = facing(found, 90)[["area_m2", "bottom_m", "top_m"]]
    assert wall.to_numpy().tolist() == [pytest.approx([30, 6, 9])]
    assert facing(found, 270, "b").empty


@pytest.mark.parametrize(("height", "lower"), [(8.2, 8.1), (8.3, 8.2)])
def test_a_step_of_ten_centimetres_counts_however_it_rounds(height, lower):
    found = assess(scene({"a": (box(0, 0, 10, 10), height)}, [(box(10, 0, 20, 10), lower)]))
    assert facing(found, 90)["area_m2"].tolist() == pytest.approx([1])


def test_a_neighbour_hides_only_its_own_stretch_and_a_lane_hides_nothing():
    found = assess(block(context=[(box(5, -8, 12, 0), 4), (box(21, 0, 30, 10), 20)]))
    assert facing(found, 180)["area_m2"].sum() == pytest.approx(20 * 9 - 7 * 4)
    assert facing(found, 90)["area_m2"].sum() == pytest.approx(90)


def test_a_party_wall_on_a_slope_is_exposed_above_the_neighbours_roof():
    found = assess(scene({"a": (box(0, 0, 10, 10), 6, 402), "b": (box(10, 0, 20, 10), 6, 400)}))
    assert facing(found, 90)[["bottom_m", "top_m"]].to_numpy().tolist() == [[4, 6]]


def test_a_courtyards_walls_count_and_shade_each_other():
    ring = box(0, 0, 30, 30).difference(box(10, 10, 20, 20))
    south = facing(assess(scene({"a": (ring, 6)})), 180).sort_values("area_m2")
    assert south["area_m2"].tolist() == pytest.approx([60, 180])
    assert south["neighbour_loss"].iloc[0] > 0.3
    assert south["neighbour_loss"].iloc[1] == pytest.approx(0, abs=1e-3)


def test_drawing_habits_change_nothing():
    plain = assess(block()).surfaces
    drawn = Polygon([(0, 0), (0, 10), (20, 10), *((x, 0) for x in np.linspace(20, 0.4, 50))])
    other = assess(scene({"a": (MultiPolygon([drawn]), 9)})).surfaces
    columns = ["azimuth", "area_m2", "irradiation_kwh_m2"]
    np.testing.assert_allclose(other[columns], plain[columns], rtol=1e-6)


def test_a_roof_inside_a_taller_building_is_left_out_with_a_note():
    found = assess(block(context=[(box(15, -5, 30, 15), 20)]))
    assert found.surfaces.loc["a:roof1", "area_m2"] == pytest.approx(150)
    assert "50 m2 of roof lie inside another building: a" in said(found)


def test_a_building_inside_another_has_no_surface():
    found = assess(block(context=[(box(-5, -5, 25, 15), 20)]), albedo=0.2)
    assert found.surfaces.empty
    assert found.options.empty
    assert found.window_gains_kw(["a"]).tolist() == [[0] * 8760]


def test_a_gable_adds_its_triangles_to_the_end_walls():
    found = assess(block(roofs=gable("a", 0, 0, 20, 10, 9)))
    assert facing(found, 90)["area_m2"].sum() == pytest.approx(90 + 25)
    roofs = found.surfaces.query("kind == 'roof'")
    assert roofs["area_m2"].tolist() == pytest.approx([100 * 2**0.5] * 2)
    assert roofs["top_m"].tolist() == pytest.approx([14, 14])
    assert (roofs["neighbour_loss"] < 0.002).all()
