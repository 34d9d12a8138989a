import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skydome
from tests.skydome.skies import endless_wall, mask_at, real_sky, sun_at, uniform_sky

MIDDLES = (np.arange(40) + 0.5) / 40


def made_up_edges(seed, count=300, reach_m=400):
    random = np.random.default_rng(seed)
    starts = random.uniform((-reach_m, -reach_m, 3), (reach_m, reach_m, 40), (count, 3))
    return np.stack([starts, starts + random.normal(0, (25, 25, 2), (count, 3))], axis=1)


@pytest.mark.parametrize("height", [5, 10, 30])
def test_the_floor_of_a_long_canyon(height):
    points = [(0, 10 * share, 0) for share in MIDDLES]
    mask = mask_at(points, [endless_wall(0, height), endless_wall(10, height)])
    light = skydome.irradiation(uniform_sky(), 0, 180, albedo=0, mask=mask)
    assert light == pytest.approx(np.hypot(1, height / 10) - height / 10, rel=0.003)


@pytest.mark.parametrize("height", [5, 10, 30])
def test_a_wall_beside_an_endless_parallel_wall(height):
    mask = mask_at([(0, 0, height * share) for share in MIDDLES], [endless_wall(-10, height)])
    light = skydome.irradiation(uniform_sky(), 90, 180, albedo=0, mask=mask)
    # Hottel's crossed strings, from the wall to the canyon's opening.
    assert light == pytest.approx((height + 10 - np.hypot(height, 10)) / (2 * height), rel=0.003)


def test_a_shadow_covers_the_share_of_a_wall_that_it_should():
    # With the sun 31 degrees up, a 10 m wall that is 10 m away shades the lowest 3.99 m.
    mask = mask_at([(0, 0, 10 * share) for share in MIDDLES], [endless_wall(-10, 10)])
    light = skydome.irradiance(sun_at(31, 180), 90, 180, albedo=0, mask=mask)
    assert light[0] == pytest.approx(0.601 * 1000 * np.cos(np.radians(31)), rel=0.005)


@given(st.integers(0, 1000), st.sampled_from([60, 400, 3000]))
def test_the_index_finds_what_testing_every_edge_finds(seed, reach_m):
    edges = made_up_edges(seed, reach_m=reach_m)
    plan = np.random.default_rng(seed + 1).uniform(-1.3 * reach_m, 1.3 * reach_m, (3, 2))
    points = np.array([(x, y, z) for z in (25, 0, 8) for x, y in plan])

    around = np.radians(skydome.AZIMUTHS)[:, None]
    east, north = np.sin(around), np.cos(around)
    dx, dy, dz = (edges[:, 1] - edges[:, 0]).T
    for point, found in zip(points, skydome.Skyline(edges).horizons(points), strict=True):
        x, y, z = (edges[:, 0] - point).T
        across = east * dy - north * dx
        distance, along = (x * dy - y * dx) / across, (x * north - y * east) / across
        hit = (distance > 0) & (along >= 0) & (along <= 1)
        angle = np.where(hit, np.degrees(np.arctan2(z + along * dz, distance)), 0).max(axis=1)
        np.testing.assert_allclose(found, np.where(angle > 0.5, angle, 0), atol=1e-3)


@given(st.integers(0, 1000), st.integers(0, 59), st.floats(0, 30))
def test_a_taller_neighbour_never_adds_light(seed, neighbour, rise_m):
    edges = made_up_edges(seed, 60, 60)
    taller = edges.copy()
    taller[neighbour, :, 2] += rise_m
    points, week = [(0, 0, 2), (0, 0, 12), (3, 1, 7)], real_sky()[::53]
    before, after = (
        skydome.irradiance(week, [[0], [35], [90]], [0, 100, 190, 280], mask=mask_at(points, e))
        for e in (edges, taller)
    )
    assert (after <= before + 1e-3).all()


def test_clearance_is_the_distance_to_the_first_higher_edge():
    skyline = skydome.Skyline([endless_wall(-4, 2), endless_wall(-40, 9)])
    points = [(0, 0, 1), (0, 0, 5), (0, 0, 10), (0, 0, 1)]
    assert skyline.clearance_m(points, [180, 180, 180, 0]) == pytest.approx([4, 40, np.inf, np.inf])


def test_no_edges_cast_no_shade():
    assert (mask_at([(0, 0, -5)], []).open_share == 1).all()


def test_a_surveyed_horizon_wraps_around_north():
    profile = skydome.horizon_profile([330, 30, 180], [0, 12, -2])
    assert profile[[0, -1, 60]] == pytest.approx([6.3, 5.7, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: skydome.Skyline(np.zeros((4, 2, 2))), r"\(n, 2, 3\)"),
        (lambda: skydome.Skyline([]).horizons([(0, 0)]), r"\(n, 3\)"),
        (lambda: skydome.Skyline([]).horizons([(0, 0, np.nan)]), "finite"),
        (lambda: skydome.ShadingMask.from_horizons(np.zeros(36)), "horizon_profile"),
        (lambda: skydome.ShadingMask.from_horizons(np.full(120, np.nan)), "finite"),
        (lambda: skydome.ShadingMask.from_horizons(np.zeros((2, 120)), [0, 2]), "surface 1"),
    ],
)
def test_faulty_geometry_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
