import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skydome import pv_yield, unbeaten


def test_a_hot_module_yields_less():
    # The cell is 0.9 x 1000 x 0.8 / 29.1 = 24.74 K above the air, and loses 0.6 % for each K.
    expected = (1 - 0.006 * 24.74) * 0.97 * (1 - 0.114)
    assert pv_yield([1000, 0], 25) == pytest.approx([expected, 0], abs=1e-4)


def test_wind_cools_only_if_asked():
    assert pv_yield(1000, 25, 5) == pv_yield(1000, 25)
    cooled = pv_yield(1000, 25, 5, heat_loss_w_m2k=26, wind_heat_loss_w_s_m3k=2, system_loss=0)
    assert cooled == pytest.approx((1 - 0.006 * 20) * 0.97, abs=1e-4)


def test_an_option_stays_for_one_better_hour_or_for_less_room():
    yields = [[5, 5], [4, 5], [6, 1], [3, 3], [5, 5]]
    assert unbeaten(yields, [2, 2, 2, 1, 2]).tolist() == [True, False, True, True, False]


def test_the_tolerance_is_a_share_of_the_dropped_options_total():
    yields = [[50, 60], [51, 49]]
    assert [unbeaten(yields, 1, tolerance=t)[1] for t in (0.009, 0.011)] == [True, False]


@given(st.integers(0, 1000), st.sampled_from([0, 0.1]))
def test_every_dropped_option_is_beaten_by_one_that_stays(seed, tolerance):
    random = np.random.default_rng(seed)
    yields, area = random.integers(0, 5, (30, 4)), random.integers(1, 4, 30)
    kept = unbeaten(yields, area, tolerance=tolerance)
    assert not kept.all()
    for option in np.flatnonzero(~kept):
        ahead = np.maximum(yields[option] - yields[kept], 0).sum(axis=1)
        assert ((ahead <= tolerance * yields[option].sum()) & (area[kept] <= area[option])).any()
