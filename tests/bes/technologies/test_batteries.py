"""Batteries in buildings and at the transformer, and the rules that they may follow."""

import pytest

from bes.results.indicators import summarise
from tests.bes import tiny
from tests.bes.by_hand import IDEAL_BATTERY, OWN_METERS, both_methods, column, each, near

TWO_KWP = {"install": "always", "size": 2}


def test_losses_the_usable_range_and_the_power_set_the_size():
    # 0.8 each way: 4 kWh out are 5 stored and 6.25 bought. Half of the size is usable, so b0 needs
    # 10 kWh. b1 must give 4 kW in one step, which at 0.32 C takes 12.5 kWh.
    data = tiny.inputs(
        steps=4,
        buildings=2,
        electricity_demand_kw=each([0, 0, 2, 2], [0, 0, 0, 4]),
        buy=[1, 1, 50, 50],
    )
    battery = {"efficiency": 0.8, "min_state_of_charge": 0.25, "max_state_of_charge": 0.75}
    result = tiny.design(data, OWN_METERS, battery=IDEAL_BATTERY | battery | {"c_rate": 0.32})
    assert column(result, "battery_kwh") == [10, 12.5]
    assert column(result, "opex") == [6.25, 6.25]


def test_no_energy_is_burnt_at_a_negative_price():
    # Charging and discharging at once would import 10 kW in both steps. It can only fill its 1 kWh
    # with 2, and give 0.5 back to the demand.
    data = tiny.inputs(electricity_demand_kw=1, buy=-1, sell=-2)
    battery = {"efficiency": 0.5, "install": "always", "size": 1, "variable_cost": 0}
    assert tiny.totex(tiny.design(data, battery=IDEAL_BATTERY | battery)) == near(-2 - 2 + 0.5)


@pytest.mark.parametrize(
    ("rule", "totex"),
    [
        # It fills with 2 of PV and 3 from the grid, serves 3 and sells 2 at 4: 3 - 8.
        ({}, -5),
        # Only the 2 of PV are stored, and 1 is bought at 5.
        ({"charge_from_grid": False}, 5),
        # It stores no more than the 3 that are used, of which 1 is bought.
        ({"discharge_to_grid": False}, 1),
    ],
)
def test_a_battery_can_be_kept_from_trading(rule, totex):
    data = tiny.inputs(
        electricity_demand_kw=[0, 3], buy=[1, 5], sell=[0, 4], pv=[(0, "roof", 2, 1, [1, 0])]
    )
    battery = IDEAL_BATTERY | {"install": "always", "size": 5, "variable_cost": 0} | rule
    assert tiny.totex(tiny.design(data, battery=battery, pv=TWO_KWP)) == near(totex)


@pytest.mark.parametrize(
    ("keys", "imports", "totex"),
    [
        # The 2 kWh of PV wait for the dear step.
        ({}, [0, 2, 0], 2),
        # They must serve the first deficit.
        ({"battery_first": True}, [0, 0, 2], 18),
        # At 1 kW, 1 kWh is stored and 1 is sold at 0.5. The stored one serves the first deficit.
        ({"battery_first": True, "c_rate": 0.5}, [0, 1, 2], 18.5),
    ],
)
def test_battery_first_forbids_waiting_for_a_better_price(keys, imports, totex):
    data = tiny.inputs(
        steps=3,
        electricity_demand_kw=[0, 2, 2],
        buy=[9, 1, 9],
        sell=0.5,
        pv=[(0, "roof", 2, 1, [1, 0, 0])],
    )
    battery = IDEAL_BATTERY | TWO_KWP | {"variable_cost": 0} | keys
    result = tiny.design(data, battery=battery, pv=TWO_KWP)
    assert result["import_kw"].values.ravel() == near(imports)
    assert tiny.totex(result) == near(totex)


@both_methods
def test_a_district_battery_serves_its_transformer(method):
    # North's two buildings move 3 kWh, which saves 12 for 7 + 3. South's 1 kWh does not pay.
    data = tiny.inputs(
        buildings=3,
        transformers=["north", "north", "south"],
        electricity_demand_kw=each([0, 1], [0, 2], [0, 1]),
        buy=[1, 5],
        carbon_kg_kwh=[1, 2],
    )
    battery = IDEAL_BATTERY | {"fixed_cost": 7}
    result = tiny.design(data, {"solve.method": method}, district_battery=battery)
    assert result["district_battery_size_kwh"].values == near([3, 0])
    summary = summarise(result)
    assert [summary[key] for key in ("totex", "gwp_kg", "battery_kwh")] == near([18, 5, 3])


def test_a_district_battery_trades_through_its_own_meter():
    # It buys 2 at 1 and sells them at 4. The building still pays 5 for its own 1.
    data = tiny.inputs(electricity_demand_kw=[0, 1], buy=[1, 5], sell=[0, 4])
    result = tiny.design(data, OWN_METERS, district_battery=IDEAL_BATTERY | {"max_size": 2})
    assert tiny.totex(result) == near(2 + 2 - 8 + 5)


@both_methods
def test_a_district_battery_burns_no_surplus(method):
    # No export: 4 kWh of the 10 are stored to give 1, and the other 6 are curtailed.
    data = tiny.inputs(
        buildings=2, electricity_demand_kw=each([0, 1], [0, 0]), pv=[(1, "roof", 10, 1, [1, 0])]
    )
    result = tiny.design(
        data,
        {"solve.method": method, "grid.export_limit_kw": 0},
        district_battery=IDEAL_BATTERY | {"efficiency": 0.5, "variable_cost": 0.1},
        pv={"district_size": 10},
    )
    assert tiny.totex(result) == near(0.2)
    assert summarise(result)["curtailed_kwh"] == near(6)
