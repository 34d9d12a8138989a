import numpy as np
import pytest

import skydome
from tests.skydome.skies import endless_wall, mask_at, sun_at, uniform_sky


def test_a_uniform_dome_has_one_colour_and_the_sun_lights_its_patch():
    assert skydome.plot_dome(uniform_sky()).data[0].marker.color == pytest.approx(1 / np.pi)
    bars = skydome.plot_dome(sun_at(30, 90), "beam").data[0]
    brightest = np.argmax(bars.marker.color)
    assert (bars.theta[brightest], bars.base[brightest]) == (90, 54)


def test_the_mask_is_dark_where_the_wall_stands():
    shade, sun = skydome.plot_mask(mask_at([(0, 0, 0)], [endless_wall(-9, 9)]), sun_at(5, 99)).data
    assert shade.z[10, [0, 60]].tolist() == [100, 0]
    assert (sun.x[0], sun.y[0]) == (99, 5)


def test_the_best_orientation_is_marked():
    figure = skydome.plot_orientations([0, 30], [90, 180, 270], [[1, 1, 1], [2, 9, 3]])
    assert (figure.data[1].x, figure.data[1].y) == ((180,), (30,))


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(ValueError, match="total, diffuse, beam"):
        skydome.plot_dome(uniform_sky(), "direct")
    with pytest.raises(ValueError, match="choose one"):
        skydome.plot_mask(skydome.ShadingMask.from_horizons(np.zeros((2, 120))))
    with pytest.raises(ValueError, match="shape"):
        skydome.plot_orientations([0, 30], [90, 180, 270], np.ones((3, 2)))
