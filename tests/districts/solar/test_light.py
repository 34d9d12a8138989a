"""Irradiation and its losses."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity, box

import skydome
from districts.solar import assess_solar
from tests.districts.made_up import said, still_weather, write_rows
from tests.districts.solar.scenes import assess, block, clear_year, facing, scene
from tests.skydome.skies import real_sky, uniform_sky

CORNER = {
    "a": (box(0, 0, 24, 20).difference(box(9, -1, 25, 11)), 9),
    "b": (box(24, 8, 33, 20), 15),
    "c": (box(3, -17, 19, -7), 12),
}


def uniformly_lit(potential):
    """Each surface's share of a uniform sky."""
    angles = potential.surfaces[["tilt", "azimuth"]]
    return np.array(
        [
            skydome.irradiation(uniform_sky(), *plane, albedo=0, mask=potential.mask(name))
            for name, *plane in angles.itertuples()
        ]
    )


def test_a_lone_block_is_lit_like_open_planes():
    surfaces = assess(block()).surfaces
    alone = skydome.irradiation(real_sky(), surfaces["tilt"], surfaces["azimuth"], albedo=0)
    np.testing.assert_allclose(surfaces["irradiation_kwh_m2"], alone, rtol=1e-3)
    np.testing.assert_allclose(surfaces["unshaded_kwh_m2"], alone, rtol=1e-5)


def test_each_strip_in_a_long_street_sees_what_crossed_strings_say():
    found = assess(scene({"a": (box(0, 0, 10, 10), 12)}, [(box(-3000, -20, 3000, -8), 12)]))
    seen = pd.Series(uniformly_lit(found), found.surfaces.index)[facing(found, 180).index]
    upper, whole = ((h + 8 - np.hypot(h, 8)) / 2 for h in (6, 12))
    assert seen.tolist() == pytest.approx([(whole - upper) / 6, upper / 6], rel=0.01)


def test_a_light_well_is_sampled_finely_enough():
    # Points 2 m apart miss the steep rise of the light towards the top. They stand 2 cm out.
    found = assess(scene({"a": (box(0, 0, 10, 10), 6)}, [(box(-3000, -9, 3000, -1), 6)]))
    seen = pd.Series(uniformly_lit(found), found.surfaces.index)[facing(found, 180).index]
    assert seen.tolist() == pytest.approx([(6.98 - np.hypot(6, 0.98)) / 12], rel=0.02)


@pytest.mark.parametrize("degrees", [90, 37.3])
def test_turning_the_scene_under_a_uniform_sky_changes_nothing(degrees):
    def totals(turn):
        turned = {k: (affinity.rotate(s, turn, (500, 0)), h) for k, (s, h) in CORNER.items()}
        found = assess(scene(turned), pv_on=())
        surfaces = found.surfaces
        key = [surfaces["building"], surfaces["kind"]]
        return (surfaces["area_m2"] * uniformly_lit(found)).groupby(key).sum()

    np.testing.assert_allclose(totals(degrees), totals(0), rtol=0.005)


@settings(max_examples=6)
@given(st.floats(3, 30), st.floats(0.01, 15))
def test_a_taller_neighbour_never_adds_light(height, rise):
    before, after = (
        assess(scene(CORNER, [(box(12, -5, 22, 8), h)]), albedo=0.2, pv_on=()).surfaces
        for h in (height, height + rise)
    )
    assert (after["irradiation_kwh_m2"] <= before["irradiation_kwh_m2"] + 1e-3).all()


def test_a_neighbour_uphill_shades_like_a_taller_one():
    uphill, taller, level = (
        assess(block(context=[(box(0, -20, 20, -10), *size)])).surfaces["irradiation_kwh_m2"]
        for size in ((9, 8), (17, 0), (9, 0))
    )
    np.testing.assert_allclose(uphill, taller)
    assert uphill["a:roof1"] < 0.99 * level["a:roof1"]


def test_hills_and_neighbours_are_reported_apart(tmp_path):
    hills = write_rows(tmp_path / "hills.csv", "azimuth,elevation", [0, 90, 180, 270], 30)
    alone = assess(block(), horizon=hills)
    assert uniformly_lit(alone)[0] == pytest.approx(0.75, rel=1e-3)
    roof = alone.surfaces.loc["a:roof1"]
    assert (roof["far_horizon_loss"] > 0.15, roof["neighbour_loss"]) == (True, 0)

    both = assess(block(context=[(box(0, -12, 20, -2), 30)]), horizon=hills).surfaces
    assert both.loc["a:roof1", "far_horizon_loss"] == roof["far_horizon_loss"]
    kept = (1 - both["far_horizon_loss"]) * (1 - both["neighbour_loss"])
    np.testing.assert_allclose(both["unshaded_kwh_m2"] * kept, both["irradiation_kwh_m2"], 1e-3)


def test_the_hours_add_up_to_the_yearly_figures_in_any_order():
    found = assess(scene(CORNER), albedo=0.2)
    surfaces, options = found.surfaces[::-2], found.options[::-3]
    light = found.hourly_irradiance(surfaces.index).sum(axis=1) / 1000
    np.testing.assert_allclose(light, surfaces["irradiation_kwh_m2"], rtol=0.002)
    power = found.hourly_yield(options.index).sum(axis=1)
    np.testing.assert_allclose(power, options["yield_kwh_kwp"], rtol=1e-5)


def test_windows_admit_their_share_up_to_the_blinds():
    found = assess(scene(CORNER))
    walls = found.surfaces.query("building == 'b' and kind == 'facade'")
    admitted = np.minimum(found.hourly_irradiance(walls.index), 200)
    expected = walls["area_m2"].to_numpy() @ admitted * 0.3 * 0.5 * 0.9 / 1000
    np.testing.assert_allclose(found.window_gains_kw(["c", "b"])[1], expected, rtol=1e-4)
    with pytest.raises(KeyError, match="no building z"):
        found.window_gains_kw(["z"])


def test_workers_change_nothing_and_progress_reaches_the_end():
    district = scene({str(n): (box(14 * n, 0, 14 * n + 10, 10), 5 + n % 7) for n in range(20)})
    calls = []
    one = assess_solar(district)
    two = assess_solar(district, workers=2, progress=lambda *call: calls.append(call))
    pd.testing.assert_frame_equal(one.surfaces, two.surfaces, check_exact=True)
    pd.testing.assert_frame_equal(one.options, two.options, check_exact=True)
    assert len(calls) > 1
    assert calls[-1] == (len(two.surfaces),) * 2


def test_a_year_without_light_gives_zeros():
    found = assess(block(weather=still_weather()))
    assert not found.surfaces[["irradiation_kwh_m2", "pv_potential_kwh"]].to_numpy().any()


def test_beam_at_night_gets_a_warning():
    late = replace(clear_year(46), longitude=90)
    assert "when the sun is down" in said(assess(block(weather=late)))
