import numpy as np
import pytest

from districts import InputError
from districts.archetypes import building_physics
from districts.demand import estimate_demand
from tests.districts.made_up import district_of, said


def test_the_year_picks_the_envelope_and_the_radiators():
    years = [1918, 1919, 1970, 1971, 1980, 1981, 2005, 2006]
    physics = building_physics(district_of(dict.fromkeys(map(str, years), "house"), year=years))
    assert list(physics["heat_loss_kw_k"]) == pytest.approx(
        [1.81, 2.02, 2.02, 2.09, 2.09, 1.52, 1.52, 0.83]
    )
    assert physics[["supply_c", "return_c"]][-2:].to_numpy().tolist() == [[65, 50], [41.5, 33.9]]
    assert set(physics["heat_capacity_kwh_k"]) == {120}


def test_renovation_own_values_mixed_uses_and_a_shed():
    district = district_of(
        {"renovated": "house", "own": {"house": 0.5, "office": 0.5}, "shed": None},
        renovated=[1, np.nan, np.nan],
        heat_loss_w_m2k=[np.nan, 0.4, np.nan],
        supply_c=[np.nan, 50, np.nan],
    )
    physics = building_physics(district)
    np.testing.assert_allclose(physics["heat_loss_kw_k"], [0.83, 0.4, 0])
    assert physics.loc["own", "return_c"] == pytest.approx(40)
    assert physics.loc["own", "glazed_share"] == pytest.approx(0.365)


def test_an_unknown_year_is_listed():
    district = district_of({"old": "house"}, year=np.nan)
    assert building_physics(district).loc["old", "heat_loss_kw_k"] == pytest.approx(2.02)
    assert "built in 1970: old" in said(estimate_demand(district))


def test_a_return_above_the_supply_is_refused():
    with pytest.raises(InputError, match=r"return_c \(60\) is not below supply_c \(45\)"):
        building_physics(district_of({"a": "house"}, supply_c=45.0, return_c=60.0))
