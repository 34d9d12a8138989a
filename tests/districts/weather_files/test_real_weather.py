"""Published files, against sums that are taken from their columns with no other reading."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from districts import InputError, WeatherFile, read_weather
from districts.weather_files.sunlight import Sun
from tests.districts.made_up import said
from tests.districts.weather_files.clear_sky import beam_kwh_m2

read = cache(read_weather)


@pytest.fixture
def folder(shared):
    return shared / "data" / "weather"


def assert_totals(weather, ghi, temperature):
    assert weather.hours.notna().all(axis=None)
    assert weather.hours["ghi_w_m2"].mean() == pytest.approx(ghi.mean(), rel=1e-6)
    assert weather.hours["temperature_c"].mean() == pytest.approx(temperature.mean(), abs=1e-3)


def raw_epw(path):
    return pd.read_csv(path, skiprows=8, header=None, encoding="latin-1")


@pytest.mark.parametrize("name", ["geneva", "paris", "sydney", "zug"])
def test_a_sound_epw_is_unchanged(folder, name):
    weather = read(folder / f"{name}.epw")
    np.testing.assert_allclose(weather.hours, raw_epw(folder / f"{name}.epw")[[13, 14, 15, 6, 21]])
    assert (weather.sun_offset_min, weather.notes) == (0, ())


def test_a_latin_1_epw_with_an_early_sun(folder):
    weather, raw = read(folder / "mannheim.epw"), raw_epw(folder / "mannheim.epw")
    assert_totals(weather, raw[13], raw[6])
    assert weather.sun_offset_min == pytest.approx(27, abs=3)
    horizontal_kwh_m2 = (raw[13] - raw[15]).sum() / 1000
    assert beam_kwh_m2(weather, 180, tilt=0) == pytest.approx(horizontal_kwh_m2, rel=0.01)


def test_splitting_global_irradiance_comes_near_the_published_components(folder, tmp_path):
    hours = read(folder / "geneva.epw").hours
    hours[["ghi_w_m2", "temperature_c"]].to_csv(tmp_path / "global.csv")
    split = read_weather(tmp_path / "global.csv", (46.25, 6.13)).hours
    np.testing.assert_allclose(split.iloc[:, :4].sum(), hours.iloc[:, :4].sum(), rtol=0.05)


def test_a_measured_leap_year_with_a_late_sun_and_five_dark_days(folder):
    weather = read(folder / "zurich_2016.epw")
    raw = raw_epw(folder / "zurich_2016.epw")
    raw = raw[(raw[1] != 2) | (raw[2] != 29)]
    known = (raw[13] >= 0).to_numpy()
    np.testing.assert_allclose(weather.hours["ghi_w_m2"][known], raw[13][known])
    np.testing.assert_allclose(weather.hours["temperature_c"], raw[6])
    # The offset comes from the global alone, so the file's own components are a check on it.
    assert "minutes late" in said(weather)
    np.testing.assert_allclose(weather.hours["dni_w_m2"][known], raw[14][known])
    sun = Sun(weather.latitude, weather.longitude, 60)
    misfit = {
        minutes: (raw[14] * sun.cosine(minutes) + raw[15] - raw[13])[known].abs().sum()
        for minutes in range(-40, 1, 2)
    }
    assert weather.sun_offset_min == pytest.approx(min(misfit, key=misfit.get), abs=3)
    assert "missing hours of irradiance, the first on 26 Oct" in said(weather)


def test_the_three_forms_of_pvgis_agree(folder):
    raw = pd.read_csv(folder / "pvgis_tmy.csv", skiprows=17, nrows=8760)
    forms = [read(folder / f"pvgis_tmy.{suffix}") for suffix in ("csv", "json", "epw")]
    for weather in forms:
        assert_totals(weather, raw["G(h)"], raw["T2m"])
        assert "warning" not in said(weather)
        # The first row's sun is that of 00:00 UTC plus the stated 0.1761 h.
        instant = weather.hours.index[1] + pd.Timedelta(minutes=30 + weather.sun_offset_min)
        assert instant.tz_convert("UTC").strftime("%H:%M") == "00:10"
        np.testing.assert_allclose(weather.hours["ghi_w_m2"][1:], raw["G(h)"][:-1])
        for azimuth in (90, 270):
            expected = beam_kwh_m2(forms[0], azimuth)
            assert beam_kwh_m2(weather, azimuth) == pytest.approx(expected, rel=0.001)


def test_half_hourly_nsrdb(folder):
    weather = read(folder / "nsrdb_psm3_30min.csv")
    raw = pd.read_csv(folder / "nsrdb_psm3_30min.csv", skiprows=2)
    assert_totals(weather, raw["GHI"], raw["Temperature"])
    assert weather.hours["ghi_w_m2"].iloc[12] == pytest.approx(
        raw["GHI"][24:27] @ [0.25, 0.5, 0.25]
    )
    assert (weather.latitude, weather.longitude, weather.notes) == (40.53, -108.54, ())


def test_dwd_test_reference_year(folder):
    weather = read(folder / "dwd_try_aachen.dat")
    raw = pd.read_csv(folder / "dwd_try_aachen.dat", skiprows=34, sep=r"\s+", header=None)
    assert_totals(weather, raw[12] + raw[13], raw[5])
    assert (weather.latitude, weather.longitude) == pytest.approx((50.78, 6.07), abs=0.03)
    assert beam_kwh_m2(weather, 180, tilt=0) == pytest.approx(raw[12].sum() / 1000, rel=0.01)


def test_a_table_of_global_irradiance(folder):
    weather = read(folder / "geneva_ghi_only.csv", (46.2, 6.14))
    raw = pd.read_csv(folder / "geneva_ghi_only.csv")
    assert_totals(weather, raw["Irr"], raw["Text"])
    assert "DIRINT" in said(weather)


def test_a_table_of_beam_and_diffuse_under_a_report(shared):
    path = shared / "reference" / "pvwatts_8760_rackmount.csv"
    weather = read_weather(WeatherFile(file=path, latitude=39.73, longitude=-105.18))
    raw = pd.read_csv(path, skiprows=17, nrows=8760)
    np.testing.assert_allclose(weather.hours["dni_w_m2"], raw.iloc[:, 3])
    assert "warning" not in said(weather)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("lausanne_11_days.epw", "covers 11 days"), ("pvgis_horizon.csv", "is a horizon profile")],
)
def test_what_is_not_a_year_is_refused(folder, name, cause):
    with pytest.raises(InputError, match=cause):
        read_weather(folder / name)


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_the_tmy3_files_of_pvlib(name):
    path = Path(pvlib.__file__).parent / "data" / name
    weather, raw = read_weather(path), pd.read_csv(path, skiprows=1)
    np.testing.assert_allclose(weather.hours["ghi_w_m2"], raw["GHI (W/m^2)"])
    np.testing.assert_allclose(weather.hours["temperature_c"], raw["Dry-bulb (C)"])
    assert weather.sun_offset_min == 0
