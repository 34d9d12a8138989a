import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skydome
from tests.skydome.skies import endless_wall, mask_at, real_sky, sun_at, uniform_sky


@given(st.floats(0, 180), st.floats(0, 360), st.floats(0, 1))
def test_a_uniform_sky_and_the_ground_share_a_planes_view(tilt, azimuth, albedo):
    sky_view = (1 + np.cos(np.radians(tilt))) / 2
    light = skydome.irradiation(uniform_sky(), tilt, azimuth, albedo=albedo)
    assert light == pytest.approx(sky_view + albedo * (1 - sky_view), abs=5e-4)


def test_the_beam_follows_the_cosine_and_azimuth_counts_from_north():
    light = skydome.irradiance(sun_at(30, 90), [0, 60, 90, 90], [0, 90, 90, 270], albedo=0)
    np.testing.assert_allclose(light[:, 0], [500, 1000, 866.03, 0], atol=0.01)


def test_glass_reflects_as_in_pvlib():
    elevation = np.array([2, 10, 30, 90])
    light = skydome.irradiance(sun_at(elevation, 180), 0, 180, glass_b0=0.05)
    expected = 1000 * np.sin(np.radians(elevation)) * pvlib.iam.ashrae(90 - elevation, 0.05)
    np.testing.assert_allclose(light, expected, atol=0.01)
    diffuse = skydome.irradiation(uniform_sky(), 0, 180, glass_b0=0.05)
    assert diffuse == pytest.approx(pvlib.iam.marion_diffuse("ashrae", 0, b=0.05)["sky"], abs=1e-3)


def test_shaded_ground_reflects_less():
    # The wall is in the sun, and looks down on ground that lies behind a 45 degree horizon.
    dark = skydome.ShadingMask.from_horizons(np.full(120, 45))
    sky = sun_at(30, 180)
    assert skydome.irradiance(sky, 90, 180)[0] == pytest.approx(866 + 50, abs=0.1)
    assert skydome.irradiance(sky, 90, 180, ground_mask=dark)[0] == pytest.approx(866, abs=0.1)


def test_totals_equal_the_sum_of_the_hours_for_many_shaded_planes():
    tilt, azimuth = np.random.default_rng(0).uniform(0, (90, 360), (300, 2)).T
    shade = {"mask": mask_at([(0, 0, 0)], [endless_wall(-10, 6)]), "rows": skydome.Rows(15)}
    hourly = skydome.irradiance(real_sky(), tilt, azimuth, **shade)
    total = skydome.irradiation(real_sky(), tilt, azimuth, **shade)
    np.testing.assert_allclose(total, hourly.sum(axis=1) / 1000, rtol=0.005)


def test_the_result_has_the_shape_of_the_planes():
    assert skydome.irradiance(real_sky()[:5], [[0], [10]], [0, 90, 180]).shape == (2, 3, 5)
    assert skydome.irradiance(real_sky()[:5], [], []).shape == (0, 5)
    assert skydome.irradiation(real_sky()[:0], [0, 10], 180).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tilt": -1}, "tilt"),
        ({"azimuth": np.nan}, "azimuth"),
        ({"albedo": 20}, "albedo"),
        ({"mask": skydome.ShadingMask.from_horizons(np.zeros((2, 120)))}, "each of the 3 planes"),
        ({"tilt": 100, "rows": skydome.Rows(20)}, "at most 90"),
    ],
)
def test_faulty_planes_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        skydome.irradiance(uniform_sky(), **{"tilt": [0, 10, 20], "azimuth": 180} | change)
