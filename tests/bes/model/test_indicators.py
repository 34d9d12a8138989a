"""The figures that are worked out from a design."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from bes.results.break_even import break_even
from bes.results.grid_store import seasonal_store
from bes.results.indicators import building_figures, summarise
from districts.findings import InputError
from tests.bes import tiny
from tests.bes.by_hand import each, near

# 4 kWp cost 8 and embody 20 kg over 10 years. The district exports 3 kW, then imports 1 and 2 kW.
DATA = {
    "steps": 3,
    "buildings": 2,
    "electricity_demand_kw": each([1, 0, 0], [0, 1, 2]),
    "buy": [1, 1, 4],
    "sell": 0.5,
    "carbon_kg_kwh": [2, 3, 3],
    "pv": [(0, "roof", 4, 1, [1, 0, 0])],
}
PV = {"district_size": 4, "variable_cost": 2, "variable_carbon_kg": 5, "life_years": 10}


def test_revenue_abatement_and_the_grid_as_a_store():
    summary = summarise(
        tiny.design(tiny.inputs(**DATA), {"grid.round_trip_efficiency": 0.5}, pv=PV)
    )
    expected = {
        "self_consumption": 1 / 4,
        "self_sufficiency": 1 / 4,
        "pv_cost": 8,
        "annual_revenue": 1 + 3 * 0.5,
        "abated_self_consumed_kg": 2,
        "abated_exported_kg": 6,
        "abated_embodied_kg": -2,
        "gwp_kg": 11 - (2 + 6 - 2),
        "carbon_payback_years": 20 / 8,
        "exchange_ratio": 6 / 4,
        # The ramps are -5, 4 and 1, against -1, 0 and 1.
        "ramp_ratio": (42 / 2) ** 0.5,
        # 1.5 kWh come back, and are resold at the mean import price of 3.
        "self_sufficiency_with_reimport": 2.5 / 4,
        "seasonal_store_kwh": 1.5,
        "grid_operator_revenue": 1.5 * 3 - 3 * 0.5,
    }
    assert {key: summary[key] for key in expected} == near(expected)


def test_without_a_credit_exports_abate_nothing_and_the_buildings_share_the_imports():
    changes = {"grid.export_credit": False, "impacts.gwp_normalisation": 2}
    result = tiny.design(tiny.inputs(**DATA), changes, pv=PV)
    summary, buildings = summarise(result), building_figures(result)
    assert [summary["abated_exported_kg"], summary["carbon_payback_years"]] == near([0, 20 / 2])
    assert buildings["gwp_kg"].tolist() == near([2, 9])
    assert buildings["impact_score"].tolist() == near([1, 4.5])


def exchange(net_kw, efficiency=1.0, days=None):
    net_kw = xr.DataArray(np.array(net_kw, float)[None], dims=("transformer", *tiny.TIME))
    design = xr.Dataset(
        {
            "import_kw": net_kw.clip(min=0),
            "export_kw": (-net_kw).clip(min=0),
            "step_h": 1.0,
            "period_start": ("period", np.full(net_kw.shape[1], np.datetime64("2025-01-01", "ns"))),
        },
        attrs={"settings": json.dumps({"grid": {"round_trip_efficiency": efficiency}})},
    )
    return design if days is None else design.assign(period_of_day=("day", days))


@pytest.mark.parametrize(
    ("net_kw", "stored_kwh"),
    [
        # Summer's 4 kWh last until they are used up, over the new year.
        ([3, -2, -2, 2], [0, 2, 4, 2]),
        # Of summer's 10 kWh only the 3 that winter needs are stored, as late as possible.
        ([2, -8, -2, 1], [0, 1, 3, 2]),
    ],
)
def test_the_seasonal_store_is_the_smallest_that_serves(net_kw, stored_kwh):
    assert seasonal_store(exchange([net_kw]))["stored_kwh"].tolist() == stored_kwh


def test_the_seasonal_store_takes_typical_days_in_the_order_of_the_year():
    store = seasonal_store(exchange([[1], [-1]], days=[0, 1, 1, 0, 1, 0]))
    assert store["stored_kwh"].tolist() == [0, 1, 2, 1, 2, 1]


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=12), st.sampled_from([0.5, 1.0]))
def test_the_seasonal_store_gives_back_all_that_can_be_reimported(net_kw, efficiency):
    store = seasonal_store(exchange([net_kw], efficiency))
    rise = store["stored_kwh"].to_numpy() - np.roll(store["stored_kwh"], 1)
    assert (rise <= efficiency * store["export_kw"] + 1e-9).all()
    assert (-rise <= store["import_kw"] + 1e-9).all()
    possible = min(efficiency * store["export_kw"].sum(), store["import_kw"].sum())
    assert rise.clip(min=0).sum() == pytest.approx(possible)
    assert store["stored_kwh"].min() == 0


def test_break_even_points_lie_where_the_revenue_crosses_the_cost():
    designs = pd.DataFrame(
        {
            "pv_kwp": [0, 5, 1, 2],
            "pv_kwh": [0, 50, 10, 20],
            "export_kwh": [0, 30, 0, 0],
            "pv_cost": [0, 26, 12, 14],
        }
    )
    found = break_even(designs, buy=[1, 0.1], sell=[0, 0.3])
    # The gains at 1, 2 and 5 kWp are -2, 6 and -6; with the feed-in tariff the last is 3.
    assert found.loc[1, 0].tolist() == near([1.25, 3.5, 12.5, 35])
    assert found.loc[1, 0.3].tolist() == near([1.25, 5, 12.5, 50])
    assert found.loc[0.1].isna().all(axis=None)
    with pytest.raises(InputError, match="fewer than two"):
        break_even(designs[:2], [1], [0])
