"""Shaded districts against Radiance."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from shapely import box

from benchmarks import solar_accuracy as accuracy
from benchmarks import solar_radiance as radiance
from tests.districts.solar.scenes import assess, gable, scene
from tests.skydome.skies import greensboro


def errors_against_table(shared, district, table):
    reference = accuracy.totals_kwh(pd.read_csv(shared / f"reference/{table}_radiance.csv"))
    return accuracy.building_errors(accuracy.real_district(shared, district), reference)


def test_every_building_of_zug(shared):
    assert (errors_against_table(shared, "zug", "zug")["max"] <= 3).all()


def test_the_terraces_of_nantes(shared):
    assert (errors_against_table(shared, "district_31", "nantes_31") <= [3, 8]).all(axis=None)


def test_another_street_of_nantes(shared, tmp_path):
    # Its middle building has one exposed wall, which is lit only through a gap.
    city = accuracy.real_district(shared, "all")
    street = accuracy.street(city, city.buildings.index.get_loc("BATIMENT0000000302927606"), 8)
    near = street.context.distance(street.buildings.geometry.iloc[0]) < 150
    street = replace(street, context=street.context[near])
    radiance.prepare(tmp_path, street)
    reference = radiance.building_totals_kwh(tmp_path, street, standard_error=0.01)
    assert (accuracy.building_errors(street, reference) <= [3, 8]).all(axis=None)


@pytest.fixture(scope="module")
def under_the_sky(tmp_path_factory):
    folder = tmp_path_factory.mktemp("radiance")
    radiance.write_sky(folder, radiance.yearly_sky(greensboro(), divisions=4))
    return folder


def test_reflected_light_lies_between_that_of_black_and_of_grey_neighbours(under_the_sky):
    district = scene({"a": (box(0, 0, 30, 10), 12)}, [(box(0, 22, 30, 32), 9)])
    walls = assess(district, albedo=0.2).surfaces.query("kind == 'facade'")
    random = np.random.default_rng(0)
    sensors = radiance.surface_sensors(walls, 1, random)

    def traced(wall_albedo):
        radiance.write_scene(under_the_sky, radiance.prism_faces(district), 0.2, wall_albedo)
        radiance.build_octree(under_the_sky)
        kwh = radiance.total_kwh(under_the_sky, sensors, 400, bounces=2, random=random)
        return kwh / walls["area_m2"]

    assert walls["irradiation_kwh_m2"].between(0.97 * traced(0), 1.03 * traced(0.2)).all()


def test_pitched_roofs_that_face_each_other_across_a_valley(under_the_sky):
    houses = {"a": (box(0, 0, 12, 10), 3), "b": (box(0, -10, 12, 0), 6)}
    roofs = gable("a", 0, 0, 12, 10, 3) + gable("b", 0, -10, 12, 0, 6)
    district = scene(houses, roofs=roofs)
    found = assess(district).surfaces.query("kind == 'roof'")

    faces, sensors = radiance.prism_faces(district), []
    x, up = np.mgrid[0.25:12:0.5, 0.125:5:0.25].reshape(2, -1)
    for _, plan, _, azimuth, eaves in roofs:
        side = 1 if azimuth == 0 else -1
        y = plan.centroid.y + 2.5 * side
        low, high = (y, eaves), (y - 5 * side, eaves + 5)
        faces.append([(0, *low), (12, *low), (12, *high), (0, *high)])
        normal = (0, side * 0.5**0.5, 0.5**0.5)
        sensors.append(np.c_[x, y - side * up, eaves + up + 0.02, np.tile(normal, (len(x), 1))])
    radiance.write_scene(under_the_sky, faces)
    radiance.build_octree(under_the_sky)
    random = np.random.default_rng(0)
    traced = [radiance.trace(under_the_sky, rows, 256, random=random).mean() for rows in sensors]
    assert found.loc["a:roof1", "neighbour_loss"] > 0.3
    np.testing.assert_allclose(found["irradiation_kwh_m2"], traced, rtol=0.03)
