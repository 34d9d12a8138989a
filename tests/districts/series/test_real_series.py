"""Published files, against sums that are taken from their columns with no other reading."""

import numpy as np
import pandas as pd
import pytest

from districts import InputError
from districts.demand import DemandSettings, estimate_demand
from districts.series import SeriesFile, read_series
from tests.districts.made_up import district_of, said, still_weather


@pytest.fixture
def folder(shared):
    return shared / "data" / "series"


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("load_cambridge_b0_elec_2019", "power"),
        ("load_cambridge_b0_gas_2019", "power"),
        ("carbon_GB_eso_2019", "carbon"),
    ],
)
def test_hourly_files_with_their_unit(folder, name, quantity):
    path = folder / f"{name}.csv"
    series = read_series(path, quantity, still_weather(2019, 0, "Europe/London"))
    np.testing.assert_allclose(series.values, pd.read_csv(path).iloc[:, 1])


def test_a_headless_quarter_hourly_leap_year(folder):
    path = folder / "load_de_lastgang_2012_15min.csv"
    with pytest.raises(InputError, match="Set `unit`"):
        read_series(path, "power", still_weather())
    kw = pd.read_csv(path, sep=";", decimal=",", header=None)[2].to_numpy()
    leap_day_kwh = kw[59 * 96 : 60 * 96].sum() / 4
    series = read_series(SeriesFile(file=path, unit="kW"), "power", still_weather(), step_min=15)
    assert series.values.sum() / 4 == pytest.approx(kw.sum() / 4 - leap_day_kwh, abs=1e-3)
    assert series.values.max() == kw.max()
    assert f"{leap_day_kwh:,.0f} kWh, in the rows outside" in said(series)


def test_four_homes_in_watts(folder):
    path = folder / "load_four_homes_W.csv"
    raw = pd.read_csv(path, index_col=0)
    settings = DemandSettings(electricity={"file": path, "unit": "W"})
    demand = estimate_demand(district_of(dict.fromkeys(raw.columns, "house")), settings)
    np.testing.assert_allclose(demand.electricity_kw, np.roll(raw.T / 1000, 1, axis=1), rtol=1e-6)


def test_entsoe_prices(folder):
    path = folder / "price_entsoe_FR_2019.csv"
    series = read_series(path, "price", still_weather(2019))
    np.testing.assert_allclose(series.values, pd.read_csv(path).iloc[:, 1].dropna() / 1000)


def test_smard_prices(folder):
    path = folder / "price_smard_2024_hourly.csv"
    with pytest.raises(InputError, match="Set `column` to one of 'Deutschland"):
        read_series(path, "price", still_weather())
    raw = pd.read_csv(path, sep=";", decimal=",").filter(like="Schweiz").iloc[:, 0] / 1000
    raw = raw.drop(range(59 * 24, 60 * 24))
    values = read_series(
        SeriesFile(file=path, column="Schweiz"), "price", still_weather(2024)
    ).values
    np.testing.assert_allclose(np.sort(values), np.sort(raw))
    np.testing.assert_allclose(values[100 * 24 : 350 * 24], raw[100 * 24 : 350 * 24])


@pytest.mark.parametrize(
    ("column", "quantity", "unit"),
    [
        ("Carbon intensity", "carbon", "kg/kWh"),
        ("Human carcinogenic toxicity", "factor", "/kWh"),
        ("Fine particulate matter formation", "factor", "/kWh"),
        ("Land use", "factor", "/kWh"),
    ],
)
def test_impact_categories(folder, column, quantity, unit):
    path = folder / "carbon_ecodynelec_CH_2023.csv"
    file = SeriesFile(file=path, column=column, unit=unit)
    series = read_series(file, quantity, still_weather(2023))
    np.testing.assert_allclose(series.values[:-1], pd.read_csv(path)[column][:-1])
    assert "lacks 1 h, the first on 31 Dec 23:00" in said(series)
