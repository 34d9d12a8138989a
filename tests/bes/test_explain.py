"""Infeasible studies and marginal values, against figures worked out by hand."""

import numpy as np
import pytest

from bes.errors import NoDesignError
from tests.bes import tiny
from tests.bes.by_hand import IDEAL_BATTERY, both_methods

LOSSLESS = {"efficiency": 1}


def why(data, changes=None, **units):
    with pytest.raises(NoDesignError) as raised:
        tiny.design(data, changes, **units)
    return str(raised.value)


@both_methods
def test_the_least_relaxation_counts_on_storage(method):
    # A 2 kWh battery takes the peak of 7 + 3 kW down to 8.
    load_kw = np.array([[1, 7], [1, 3]])[:, None]
    changes = {"grid.import_limit_kw": 5, "grid.export_limit_kw": 0, "solve.method": method}
    data = tiny.inputs(buildings=2, electricity_demand_kw=load_kw)
    text = why(data, changes, battery=IDEAL_BATTERY | {"max_size": 1})
    assert "grid.import_limit_kw: raise it from 5 to 8. The shortfall is 3 kW" in text
    assert "1 January at 01:00, when building b0 draws the most (6 kW)" in text
    assert "export" not in text


def test_limits_that_clash_are_each_given_a_remedy():
    # 4 kW of hot water are 1 kW of electricity and 3 of gas, or 2 of each.
    changes = {"grid.import_limit_kw": 1, "gas.carbon_kg_kwh": 1, "goal.limits.gwp": 2}
    data = tiny.inputs(1, hot_water_demand_kw=4)
    text = why(data, changes, gas_boiler=LOSSLESS, water_heater=LOSSLESS)
    assert "Any one of these" in text
    assert "grid.import_limit_kw: raise it from 1 to 2." in text
    assert "goal.limits.gwp: raise it from 2 to 3." in text


def test_limits_that_each_fail_alone():
    changes = {"grid.import_limit_kw": 1, "goal.limits.opex": 2}
    text = why(tiny.inputs(1, electricity_demand_kw=4), changes)
    assert "one limit is not enough" in text
    assert "from 1 to 4." in text
    assert "from 2 to 4." in text


@both_methods
def test_a_building_that_cannot_be_heated_is_named(method):
    data = tiny.inputs(buildings=2, hot_water_demand_kw=np.array([[1, 1], [1, 5]])[:, None])
    text = why(data, {"solve.method": method}, gas_boiler={"max_size": 3})
    assert "building b1: the units allowed leave its hot water short by 2 kW on 1 Jan" in text
    assert "01:00" in text
    assert "b0" not in text


def test_a_buildings_own_limit():
    # 8 kg on 100 m2.
    changes = {"gas.carbon_kg_kwh": 1, "goal.building_limits_per_m2.gwp": 0.05}
    text = why(tiny.inputs(hot_water_demand_kw=4), changes, gas_boiler=LOSSLESS)
    assert "building b0: goal.building_limits_per_m2.gwp is too low. Raise it by 0.03." in text


@pytest.mark.parametrize(
    ("limit", "said"),
    [
        # It uses 3 + 3 kWh, and its roof gives 4.
        ({"net_zero": "building"}, "it misses grid.net_zero by 2 kWh a year"),
        ({"building_export_limit_kw": 0.5}, "it cannot keep to grid.building_export_limit_kw."),
    ],
)
def test_a_limit_of_the_grid_on_a_building_with_no_heated_floor(limit, said):
    data = tiny.inputs(electricity_demand_kw=3, floor_area_m2=0, pv=[(0, "roof", 4, 1, [1, 0])])
    assert said in why(data, {"grid": limit}, pv={"install": "always", "size": 4, "curtail": False})


def test_a_temperature_with_a_decimal_point_is_no_limit():
    # The pump warms water from 10 to 47.5 C, which leaves a quarter of the way to 60 C.
    text = why(tiny.inputs(1, hot_water_demand_kw=4), air_heat_pump={"levels_c": [47.5]})
    assert "the units allowed leave its hot water short by 1 kW" in text


def test_more_pv_than_fits():
    text = why(tiny.inputs(pv=[(0, "roof", 1, 1, 1)]), pv={"install": "always", "size": 2})
    assert "building b0: the sizes that the study demands do not fit" in text


@both_methods
def test_a_kw_of_transformer_is_worth_the_battery_that_it_saves(method):
    # Each kW less at the peak takes a kWh of battery at 30. On each of 10 days the peak hour's
    # electricity therefore costs 1 + 3.
    data = tiny.inputs(buildings=2, electricity_demand_kw=[0, 3], weight=10)
    changes = {"grid.import_limit_kw": 5, "grid.export_limit_kw": 9, "solve.method": method}
    result = tiny.design(data, changes, battery=IDEAL_BATTERY | {"variable_cost": 30})
    assert result["limit_value"].to_series().to_dict() == pytest.approx(
        {"grid.import_limit_kw": 30}
    )
    assert result["internal_price"].values.ravel() == pytest.approx([1, 4])


def test_a_carbon_limit_has_a_price_that_electricity_bears():
    # A kWh moved from gas to electricity costs 2 more and saves 0.5 kg: 4 for each kg.
    data = tiny.inputs(1, hot_water_demand_kw=4, buy=3, carbon_kg_kwh=0.5)
    changes = {"gas.carbon_kg_kwh": 1, "goal.limits.gwp": 3}
    result = tiny.design(data, changes, gas_boiler=LOSSLESS, water_heater=LOSSLESS)
    assert result["limit_value"].sel(limit="goal.limits.gwp") == pytest.approx(4)
    assert result["internal_price"].item() == pytest.approx(3 + 0.5 * 4)
