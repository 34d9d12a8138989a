"""The PV that a surface could carry."""

import numpy as np
import pytest
from shapely import box

import skydome
from districts import InputError
from tests.districts.made_up import said
from tests.districts.solar.scenes import assess, block, clear_year, facing, gable, scene
from tests.skydome.skies import greensboro, real_sky

ROOF = {"pv_on": ["roof"]}


def open_yield(tilt, azimuth, rows=None, **module):
    light = skydome.irradiance(real_sky(), tilt, azimuth, albedo=0, rows=rows, glass_b0=0.05)
    return skydome.pv_yield(light, greensboro().hours["temperature_c"], **module)


def test_a_flat_roof_full_of_rows():
    roof = assess(block(), tilts=[30], azimuths=[180], east_west_tilts=[]).surfaces.loc["a:roof1"]
    # 70 % of 200 m2, at sin(50) / sin(20) m2 of roof for each m2 of module of 0.2 kWp.
    assert roof["pv_potential_kwp"] == pytest.approx(140 / 2.2398 * 0.2, rel=1e-4)
    in_rows = open_yield(30, 180, skydome.Rows(20)).sum()
    assert roof["pv_potential_kwh"] == pytest.approx(12.501 * in_rows, rel=1e-4)
    assert roof["row_loss"] == pytest.approx(1 - in_rows / open_yield(30, 180).sum(), abs=1e-4)
    assert roof["neighbour_loss"] == 0


def test_row_and_neighbour_losses_are_apart_and_multiply():
    grid = {"tilts": [30], "azimuths": [180], "east_west_tilts": [], **ROOF}
    alone = assess(block(), **grid).options.iloc[0]
    shaded = assess(block(context=[(box(0, -15, 20, -5), 20)]), **grid).options.iloc[0]
    assert shaded["row_loss"] == alone["row_loss"]
    assert (alone["surroundings_loss"], shaded["surroundings_loss"] > 0.1) == (0, True)
    kept = (1 - shaded["row_loss"]) * (1 - shaded["surroundings_loss"])
    assert shaded["yield_kwh_kwp"] == pytest.approx(shaded["unshaded_kwh_kwp"] * kept, rel=1e-4)


def test_the_horizontal_yield_and_the_sky_know_no_shade():
    found = assess(block(context=[(box(0, -15, 20, -5), 20)]), **ROOF)
    np.testing.assert_allclose(found.horizontal_yield(), open_yield(0, 180), atol=1e-5)
    level = skydome.irradiation(found.cumulative_sky(), 0, 180)
    assert level == pytest.approx(found.surfaces.loc["a:roof1", "unshaded_kwh_m2"])


def test_a_pair_yields_the_mean_of_its_two_sides():
    found = assess(block(), tilts=[], east_west_tilts=[10], **ROOF)
    sides = open_yield(10, [90, 270], skydome.Rows(20, paired=True))
    assert found.options["layout"].tolist() == ["east-west"]
    np.testing.assert_allclose(found.hourly_yield([0])[0], sides.mean(axis=0), atol=1e-5)


def test_the_potential_takes_the_best_yield_and_the_maximum_the_densest_layout():
    found = assess(block(), tilts=[0, 30], azimuths=[180], east_west_tilts=[], **ROOF)
    roof = found.surfaces.loc["a:roof1"]
    assert (roof["pv_layout"], roof["pv_tilt"]) == ("rows", 30)
    assert roof["pv_max_kwh"] == pytest.approx(140 * 0.2 * open_yield(0, 180).sum(), rel=1e-4)


@pytest.mark.parametrize(("latitude", "equator"), [(46, 180), (-34, 0)])
def test_rows_face_the_equator(latitude, equator):
    found = assess(block(weather=clear_year(latitude)))
    assert found.surfaces.loc["a:roof1", "pv_azimuth"] == equator
    assert facing(found, 180 - equator)["usable_m2"].sum() == 0


def test_the_solstice_rule_sets_the_spacing():
    grid = {"tilts": [30], "azimuths": [180], "east_west_tilts": [], **ROOF}
    options = assess(block(weather=clear_year(47)), row_spacing="winter-solstice", **grid).options
    # sin(30 + 16.41) / sin(16.41) / 0.2
    assert options["surface_m2_per_kwp"].tolist() == pytest.approx([12.82], abs=0.02)
    with pytest.raises(InputError, match=r"(?s)solar\.row_spacing.*limiting-angle"):
        assess(block(weather=clear_year(70)), row_spacing="winter-solstice")


def test_a_grid_of_370_is_thinned_and_keeps_its_best():
    grid = {"tilts": range(5, 51, 5), "azimuths": range(90, 271, 5), "east_west_tilts": [], **ROOF}
    few, many = (assess(block(), **grid, **more) for more in ({}, {"option_tolerance": 0}))
    assert len(few.options) < len(many.options) / 3
    figures = ["pv_tilt", "pv_azimuth", "pv_potential_kwh", "pv_max_kwh"]
    assert few.surfaces[figures].equals(many.surfaces[figures])


def test_pitched_roofs_and_facades_take_flush_modules():
    module = {"facade_heat_loss_w_m2k": 15}
    found = assess(block(roofs=gable("a", 0, 0, 20, 10, 9)), module=module)
    assert set(found.options["layout"]) == {"flush"}
    roof, wall = found.surfaces.loc["a:roof1"], facing(found, 180).iloc[0]
    assert roof["pv_potential_kwp"] == pytest.approx(100 * 2**0.5 * 0.7 * 0.2)
    assert roof["pv_yield_kwh_kwp"] == pytest.approx(open_yield(45, 180).sum(), rel=2e-3)
    # Windows take 30 % of an apartment block's facade.
    assert wall["pv_potential_kwp"] == pytest.approx(20 * 4.5 * 0.7 * 0.2)
    hot = open_yield(90, 180, heat_loss_w_m2k=15).sum()
    assert wall["pv_yield_kwh_kwp"] == pytest.approx(hot, rel=2e-3)


def test_a_shed_too_small_for_pv_keeps_its_rows_and_gets_a_note():
    found = assess(scene({"a": (box(0, 0, 2, 2), 2)}))
    assert (len(found.surfaces), len(found.options)) == (5, 0)
    assert (found.surfaces["pv_potential_kwh"] == 0).all()
    assert "solar.min_area_m2" in said(found)
    assert found.hourly_yield([]).shape == (0, 8760)
