import numpy as np
import pytest

from districts import InputError
from districts.series import SeriesFile, read_series
from districts.series.units import find_unit
from tests.districts.made_up import said, steps_of, still_weather, uneven, write_rows

WEATHER = still_weather()
HOURS = steps_of().astype(str)
HALF_HOURS = steps_of(step_min=30).astype(str)


@pytest.mark.parametrize(
    ("quantity", "header", "written", "expected"),
    [
        ("power", "load [W]", 2000, 2),
        ("power", "Load K W", 2, 2),
        ("power", "Verbrauch (kWh)", 2, 4),
        ("price", "price EUR/MWh", 250, 0.25),
        ("carbon", "gCO2eq/kWh", 120, 0.12),
        ("factor", "land use [m2a/MWh]", 4, 0.004),
    ],
)
def test_the_header_gives_the_unit(tmp_path, quantity, header, written, expected):
    path = write_rows(tmp_path / "s.csv", f"time,{header}", HALF_HOURS, written)
    np.testing.assert_allclose(read_series(path, quantity, WEATHER).values, expected)


@pytest.mark.parametrize(
    ("quantity", "text", "factor"),
    [
        ("power", "P (MW)", 1000),
        ("power", "Wing W [kW]", 1),
        ("power", "energy_Wh", 0.001),
        ("power", "kWh/h", 1),
        ("power", "Electricity:Facility [J](Hourly)", 1 / 3.6e6),
        ("power", "heat (GJ)", 1000 / 3.6),
        ("power", "gas [therms]", 29.3071),
        ("power", "load [kBtu]", 0.293071),
        ("power", "W/m2", None),
        ("power", "kWh/m2", None),
        ("power", "EUR/kWh", None),
        ("power", "kvarh", None),
        ("power", "Block J", None),
        ("price", "Rp./kWh", 0.01),
        ("price", "p/kWh", 0.01),
        ("price", "$ per kWh", 1),
        ("price", "Price (EUR/MWhe)", 0.001),
        ("price", "price_eur_mwh", 0.001),
        ("price", "g/kWh", None),
        ("carbon", "kg_CO2/kWh", 1),
        ("carbon", "kg CO2-eq/MWh", 0.001),
        ("carbon", "Carbon Intensity gCO₂eq/kWh (direct)", 0.001),
        ("carbon", "t/MWh", 1),
        ("carbon", "lbs/MWh", 0.00045359),
        ("factor", "CTUh per kWh", 1),
        ("factor", "/MWh", 0.001),
        ("factor", "kg", None),
    ],
)
def test_units_as_exporters_spell_them(quantity, text, factor):
    unit = find_unit(text, quantity)
    assert (unit and unit.factor) == (factor and pytest.approx(factor, rel=1e-4))


@pytest.mark.parametrize("text", ["kW h", "kW·h", "load_k_wh", "kilowatt-hours", "kWhr"])
def test_energy_written_apart_is_not_power(text):
    assert find_unit(text, "power") == find_unit("kWh", "power")


def test_the_west_of_an_address_is_not_watts(tmp_path):
    path = write_rows(tmp_path / "s.csv", "12 W Main Street\ntime,value,status", HOURS, 2, "W")
    with pytest.raises(InputError, match="no unit of power"):
        read_series(path, "power", WEATHER)


@pytest.mark.parametrize("quantity", ["power", "price", "carbon", "factor"])
def test_a_unit_is_never_guessed(tmp_path, quantity):
    path = write_rows(tmp_path / "s.csv", "time,value", HOURS, 0.2)
    with pytest.raises(InputError, match=f"no unit of {quantity}. Set `unit` to"):
        read_series(path, quantity, WEATHER)


def test_the_study_overrules_the_header_with_a_warning(tmp_path):
    path = write_rows(tmp_path / "s.csv", "time,load [kW]", HOURS, 500)
    series = read_series(SeriesFile(file=path, unit="W"), "power", WEATHER)
    np.testing.assert_allclose(series.values, 0.5)
    assert "warning: s.csv: 'load [kW]' is read in W" in said(series)


def test_a_unit_that_gives_an_absurd_size_is_flagged(tmp_path):
    path = write_rows(tmp_path / "s.csv", "time,kg/kWh", HOURS, 350)
    assert "that of no grid" in said(read_series(path, "carbon", WEATHER))


def test_scale_comes_before_add(tmp_path):
    path = write_rows(tmp_path / "s.csv", "time,EUR/MWh", HOURS, -50)
    file = SeriesFile(file=path, scale=2, add=0.15)
    np.testing.assert_allclose(read_series(file, "price", WEATHER).values, 0.05)


def test_any_factor_per_kwh_is_read_by_its_column(tmp_path):
    dust = uneven(8760) * 1e-5
    columns = HOURS, 0.1, [f"{value:.4e}" for value in dust]
    path = write_rows(tmp_path / "s.csv", ",Carbon intensity,Fine particles", *columns)
    file = SeriesFile(file=path, column="fine", unit="kg PM2.5/kWh")
    series = read_series(file, "factor", WEATHER)
    np.testing.assert_allclose(series.values, dust)
    assert "warning" not in said(series)
    with pytest.raises(InputError, match="'Carbon intensity', 'Fine particles'"):
        read_series(SeriesFile(file=path, unit="/kWh"), "factor", WEATHER)


def test_a_meter_that_counts_up_is_noticed_and_can_be_read(tmp_path):
    kwh = uneven(8760)
    times = [*HOURS, "2026-01-01 00:00:00"]
    readings = (5000 + np.append(0, kwh.cumsum())).round(2)
    path = write_rows(tmp_path / "s.csv", "time,kWh", times, readings)
    with pytest.raises(InputError, match="Set cumulative = true"):
        read_series(path, "power", WEATHER)
    series = read_series(SeriesFile(file=path, cumulative=True), "power", WEATHER)
    np.testing.assert_allclose(series.values, kwh)
