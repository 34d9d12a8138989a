"""The calendar, the sun's time and the repairs, on made-up EPW files."""

from unicodedata import normalize

import numpy as np
import pandas as pd
import pytest

import skydome
from districts import InputError, WeatherFile, read_weather
from districts.findings import Findings
from districts.solar.daylight import Daylight
from tests.districts.made_up import said
from tests.districts.weather_files.clear_sky import GENEVA, beam_kwh_m2, clear_year, write_epw

LIGHT = ["ghi", "dni", "dhi"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "year.epw"


def on_planes(weather, tilts, azimuths):
    """Yearly kWh/m2 through the product's own sky."""
    sky = Daylight.from_weather(weather, 0.2, Findings()).sky
    return skydome.irradiance(sky, np.array(tilts), np.array(azimuths)).sum(axis=-1) / 1000


def test_a_sound_file_is_read_as_it_stands(path):
    year = clear_year()
    weather = read_weather(write_epw(path, year, name="Genève", encoding="latin-1"), GENEVA[:2])
    np.testing.assert_allclose(weather.hours, year)
    assert weather.hours.index[0] == pd.Timestamp("2025-01-01 00:00+01:00")
    assert (weather.name, weather.altitude_m, weather.timezone) == ("Genève", 400, "Europe/Zurich")
    assert (weather.sun_offset_min, weather.notes) == (0, ())
    east, west = on_planes(weather, [90, 90], [90, 270])
    assert east == pytest.approx(west, rel=0.005)


@pytest.mark.parametrize("kind", ["8,784 rows", "leap year with 28 days", "mixed years"])
def test_every_kind_of_year_keeps_its_dates(path, kind):
    year = clear_year(year=2016)
    common = year[(year.index.month != 2) | (year.index.day != 29)]
    years = 1984 + 3 * (common.index.month % 7) if kind == "mixed years" else None
    weather = read_weather(write_epw(path, year if kind == "8,784 rows" else common, years=years))
    np.testing.assert_allclose(weather.hours, common)
    assert list(weather.hours.index.strftime("%m%d")[::24]) == list(
        common.index.strftime("%m%d")[::24]
    )
    assert ("29 February" in said(weather)) == (kind == "8,784 rows")
    # 1 July was a Friday in 2016, and is a Tuesday in the typical year.
    july = weather.hours.index[181 * 24]
    assert july.day_name() == ("Tuesday" if kind == "mixed years" else "Friday")


def test_hour_13_runs_from_noon_and_has_its_sun_at_half_past(path):
    # At 7.5 E the mean sun is due south at 12:30 in UTC+1.
    place = (46.2, 7.5, 1)
    year = clear_year(place)
    year.loc[year.index.hour != 12, LIGHT] = 0
    weather = read_weather(write_epw(path, year, place))
    assert set(weather.hours.index[weather.hours["ghi_w_m2"] > 0].hour) == {12}
    assert weather.sun_offset_min == 0
    east, west = on_planes(weather, [90, 90], [135, 225])
    # Half an hour either way would part them by over 20 %.
    assert east == pytest.approx(west, rel=0.02)


@pytest.mark.parametrize(("late_min", "word"), [(30, "late"), (-25, "early"), (60, "late")])
def test_stamps_that_disagree_with_the_sun_are_reported_and_mended(path, late_min, word):
    weather = read_weather(write_epw(path, clear_year(late_min=late_min)))
    assert f"minutes {word}" in said(weather)
    assert beam_kwh_m2(weather, 90) == pytest.approx(beam_kwh_m2(weather, 270), rel=0.02)


def test_direct_irradiance_that_came_from_a_misplaced_sun_is_worked_out_again(path):
    year, on_time = clear_year(late_min=-25), clear_year()
    cosine = (on_time["ghi"] - on_time["dhi"]) / on_time["dni"]
    year["dni"] = ((year["ghi"] - year["dhi"]) / cosine.clip(lower=0.1)).fillna(0).clip(upper=1200)
    weather = read_weather(WeatherFile(file=write_epw(path, year), sun_offset_min=25))
    assert "with the sun misplaced" in said(weather)
    assert beam_kwh_m2(weather, 90) == pytest.approx(beam_kwh_m2(weather, 270), rel=0.02)


def test_a_stated_sun_offset_replaces_the_detected_one(path):
    write_epw(path, clear_year(late_min=30))
    weather = read_weather(WeatherFile(file=path, sun_offset_min=0))
    assert beam_kwh_m2(weather, 270) > 1.2 * beam_kwh_m2(weather, 90)


def test_a_longitude_of_the_wrong_sign_is_refused(path):
    write_epw(path, clear_year((40, -105, -7)), (40, 105, -7))
    with pytest.raises(InputError, match="west is negative"):
        read_weather(path)


def test_codes_for_missing_values_are_filled_and_counted(path):
    truth, year = clear_year(), clear_year()
    year.loc["2025-03-03 05:00":"2025-03-03 06:00", "temperature"] = 99.9
    year.loc["2025-06-10 11:00":"2025-06-10 13:00", LIGHT] = 9999
    year.loc["2025-08-01 12:00", "dni"] = 9999
    year.loc["2025-09-09", "wind"] = 999
    weather = read_weather(write_epw(path, year))
    assert "filled 2 missing hours of temperature, the first on 3 Mar 05:00" in said(weather)
    assert "filled 3 missing hours of irradiance" in said(weather)
    assert "filled 24 missing hours of wind" in said(weather)
    np.testing.assert_allclose(weather.hours.iloc[:, 3:], truth.iloc[:, 3:])
    np.testing.assert_allclose(weather.hours["ghi_w_m2"], truth["ghi"], rtol=0.03)
    assert weather.hours["dni_w_m2"].max() < 900


def test_days_without_light_are_filled_with_a_warning_and_weeks_are_refused(path):
    year = clear_year()
    year.loc["2025-10-26":"2025-10-30", LIGHT] = -999
    weather = read_weather(write_epw(path, year))
    assert "warning: year.epw: filled" in said(weather)
    filled = weather.hours.loc["2025-10-26":"2025-10-30", "ghi_w_m2"].sum()
    assert filled == pytest.approx(
        clear_year().loc["2025-10-26":"2025-10-30", "ghi"].sum(), rel=0.03
    )
    year.loc["2025-10-26":"2025-11-08", LIGHT] = -999
    with pytest.raises(InputError, match=r"irradiance is missing .* from 26 Oct .* to 8 Nov"):
        read_weather(write_epw(path, year))


def test_eleven_days_are_too_short(path):
    with pytest.raises(InputError, match="too short: it covers 11 days"):
        read_weather(write_epw(path, clear_year()[:264]))


@pytest.mark.parametrize("code", [9999, 0])
def test_global_irradiance_alone_is_split(path, code):
    # As bright as the clearest days, on which most light is direct.
    year = clear_year().assign(ghi=clear_year()["ghi"] * 1.35, dni=code, dhi=code)
    weather = read_weather(write_epw(path, year))
    assert "DIRINT" in said(weather)
    assert "add up to" not in said(weather)
    np.testing.assert_allclose(weather.hours["ghi_w_m2"], year["ghi"])
    assert 0.1 < weather.hours["dhi_w_m2"].sum() / weather.hours["ghi_w_m2"].sum() < 0.5


def test_a_far_station_gets_a_warning(path):
    weather = read_weather(write_epw(path, clear_year()), site=(55.2, 6.1))
    assert "warning: year.epw: the station is 1,001 km from the buildings" in said(weather)


@pytest.mark.parametrize(
    ("place", "best"), [((-34, 151.2, 10), 0), ((1.3, 103.8, 8), None), ((78.2, 15.6, 1), 180)]
)
def test_the_south_the_tropics_and_the_polar_night(path, place, best):
    weather = read_weather(write_epw(path, clear_year(place), place))
    north, south = on_planes(weather, [30, 30], [0, 180])
    assert weather.notes == ()
    if best is None:
        assert north == pytest.approx(south, rel=0.05)
    else:
        assert (north if best == 0 else south) > 1.3 * min(north, south) > 0


def test_beam_with_no_diffuse_light(path):
    year = clear_year()
    year["ghi"], year["dhi"] = (year["ghi"] - year["dhi"]) * 800 / year["dni"].clip(lower=1), 0
    year["dni"] = 800 * (year["dni"] > 0)
    weather = read_weather(write_epw(path, year))
    assert weather.hours["dhi_w_m2"].max() == 0
    assert on_planes(weather, [0], [180])[0] == pytest.approx(year["ghi"].sum() / 1000, rel=0.02)


def test_a_file_saved_again_by_a_spreadsheet(path):
    text = write_epw(path, clear_year()).read_text()
    path.write_text(text.replace(",", ";").replace(".", ","), encoding="utf-16", newline="\r\n")
    weather = read_weather(path)
    np.testing.assert_allclose(weather.hours, clear_year())
    assert weather.latitude == 46.2


def test_a_damaged_line_is_named(path):
    path.write_text(write_epw(path, clear_year()).read_text()[:-70])
    with pytest.raises(InputError, match="line 8768 is cut short"):
        read_weather(path)


def test_a_url_is_not_opened(path):
    url = write_epw(path, clear_year()).as_uri()
    with pytest.raises(InputError, match="does not exist"):
        read_weather(url)
    with pytest.raises(ValueError, match="is a URL"):
        WeatherFile(file=url)


@pytest.mark.parametrize(("stored", "typed"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_path_is_found_however_its_accents_are_stored(tmp_path, stored, typed):
    real, given = (tmp_path / normalize(form, "météo/Genève.epw") for form in (stored, typed))
    real.parent.mkdir()
    write_epw(real, clear_year())
    assert WeatherFile(file=given).file.samefile(real)
    assert read_weather(given).latitude == 46.2
    with pytest.raises(ValueError, match="there is no file"):
        WeatherFile(file=given.with_name("Geneve.epw"))
