import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skydome
from skydome import PATCHES
from tests.skydome.skies import greensboro, real_sky


def day(date="2025-03-21", freq="h", periods=24):
    return pd.date_range(date, periods=periods, freq=freq, tz="UTC")


def test_the_patches_tile_the_hemisphere():
    assert len(PATCHES) == 145
    assert PATCHES.solid_angle_sr.sum() == pytest.approx(2 * np.pi)
    assert PATCHES.solid_angle_sr @ PATCHES.horizontal_cosine == pytest.approx(np.pi)
    assert list(PATCHES.containing(PATCHES.elevation, PATCHES.azimuth)) == list(range(145))


def test_a_level_plane_gets_the_measured_diffuse_in_every_hour():
    hours = greensboro().hours
    sky = real_sky()
    beam = sky.dni_w_m2 * np.sin(np.radians(sky.sun_elevation))
    diffuse = skydome.irradiance(sky, 0, 180) - beam
    np.testing.assert_allclose(diffuse, hours["dhi_w_m2"], atol=0.01)


@given(st.floats(-90, 90), st.floats(0, 1400), st.floats(0, 900), st.integers(1, 12))
def test_any_measurement_anywhere_gives_a_sound_sky(latitude, dni, dhi, month):
    sky = skydome.perez_sky(day(f"2025-{month}-21"), dni, dhi, latitude, 10)
    assert (sky.diffuse_w_m2 >= 0).all()
    np.testing.assert_allclose(sky.diffuse_w_m2 @ PATCHES.horizontal_cosine, dhi, 1e-4, 1e-6)


@pytest.mark.parametrize(("latitude", "longitude"), [(46, 6), (-34, 151), (5, -75), (78, 15)])
def test_the_sun_is_where_nrel_puts_it(latitude, longitude):
    starts = day("2025-01-01", "37h", 236)
    sky = skydome.perez_sky(starts, 0, 0, latitude, longitude, step_h=1)
    sun = pvlib.solarposition.spa_python(starts + pd.Timedelta("30min"), latitude, longitude)
    high = sun["apparent_elevation"].between(9, 80).to_numpy()
    np.testing.assert_allclose(sky.sun_elevation[high], sun["apparent_elevation"][high], atol=0.02)
    np.testing.assert_allclose(sky.sun_azimuth[high], sun["azimuth"][high], atol=0.05)


def test_the_hour_of_sunrise_keeps_its_beam_and_the_night_does_not():
    # At 0 N 10 W the sun rises at about 06:44, so 06:30 is dark.
    sky = skydome.perez_sky(day(), 500, 0, 0, -10)
    assert sky.sun_elevation[6] == pytest.approx(1.7, abs=0.4)
    assert list(sky.dni_w_m2[5:7]) == [0, 500]


def test_east_equals_west_on_a_symmetric_day():
    # On 15 April the equation of time is 0.
    light = np.where(np.abs(np.arange(24) - 11.5) < 6, 1.0, 0)
    sky = skydome.perez_sky(day("2025-04-15"), 800 * light, 100 * light, 46, 0)
    east, west = skydome.irradiation(sky, 90, [90, 270])
    assert east == pytest.approx(west, rel=0.003)


def test_polar_night_gives_nothing():
    sky = skydome.perez_sky(day("2025-12-21"), 800, 0, 80, 0)
    assert not skydome.irradiance(sky, 90, 180).any()
    assert skydome.irradiation(sky, 90, 180) == 0


def test_selections_of_hours_add_up_to_the_year():
    sky, summer = real_sky(), greensboro().hours.index.month.isin([6, 7, 8])
    parts = [skydome.irradiation(sky[hours], 60, 200) for hours in (summer, ~summer)]
    assert sum(parts) == pytest.approx(skydome.irradiation(sky, 60, 200), rel=1e-4)
    assert parts[0] == pytest.approx(skydome.irradiance(sky, 60, 200)[summer].sum() / 1000, 1e-3)
    assert sky.cumulative().beam_kwh_m2.sum() == pytest.approx(sky.dni_w_m2.sum() / 1000, 1e-3)


def test_short_steps_count_by_their_length():
    sky = skydome.perez_sky(day(freq="10min", periods=144), 0, 100, 46, 0)
    assert skydome.irradiation(sky, 0, 180) == pytest.approx(2.4, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"starts": day().tz_localize(None)}, "time zone"),
        ({"starts": day(freq="D")}, "step_h"),
        ({"dni_w_m2": [0] * 23 + [np.nan]}, "dni_w_m2 .* position 23"),
        ({"dhi_w_m2": 9999}, "dhi_w_m2 .* 9999"),
        ({"dhi_w_m2": [1, 2]}, "each of the 24 steps"),
        ({"latitude": 151}, "latitude"),
    ],
)
def test_faulty_measurements_are_refused(change, message):
    sound = {"starts": day(), "dni_w_m2": 0, "dhi_w_m2": 0, "latitude": 0, "longitude": 0}
    with pytest.raises(ValueError, match=message):
        skydome.perez_sky(**sound | change)
