"""Steps shorter than an hour, and that no resampling makes or loses energy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from districts import calendar
from districts.series import read_series
from tests.districts.made_up import said, steps_of, still_weather, uneven, write_rows

WEATHER = still_weather()


def quarter_hours(folder, values, year=2025):
    return write_rows(folder / "load.csv", "time,kW", steps_of(year, 15).astype(str), values)


def test_a_file_read_at_its_own_step_keeps_every_value(tmp_path):
    kw = uneven(35_040)
    series = read_series(quarter_hours(tmp_path, kw), "power", WEATHER, step_min=15)
    np.testing.assert_allclose(series.values, kw)
    assert "level within" not in said(series)


@pytest.mark.parametrize(
    ("step_min", "first_hour"),
    [(60, [6]), (30, [6, 6]), (20, [5, 10, 3]), (10, [4, 6, 8, 12, 6, 0])],
)
def test_quarter_hours_are_shared_by_overlap(tmp_path, step_min, first_hour):
    path = quarter_hours(tmp_path, np.tile([4, 8, 12, 0], 8760))
    values = read_series(path, "power", WEATHER, step_min=step_min).values
    np.testing.assert_allclose(values, np.tile(first_hour, 8760))


def test_an_hourly_price_is_level_within_its_hour_and_says_so(tmp_path):
    prices = uneven(8760)
    path = write_rows(tmp_path / "p.csv", "time,EUR/kWh", steps_of().astype(str), prices)
    series = read_series(path, "price", WEATHER, step_min=10)
    np.testing.assert_allclose(series.values, np.repeat(prices, 6))
    assert "has 60-minute steps, so it is level" in said(series)


def test_hourly_means_are_the_same_at_every_step_through_gaps_and_moved_days(tmp_path):
    kw = uneven(35_040).astype(object)
    kw[[5, 6, *range(401, 410), *range(9000, 9500)]] = ""
    path = quarter_hours(tmp_path, kw, year=2019)
    hourly = read_series(path, "power", WEATHER).values
    fine = read_series(path, "power", WEATHER, step_min=10).values
    np.testing.assert_allclose(fine.reshape(-1, 6).mean(axis=1), hourly)


def test_a_step_that_does_not_divide_an_hour_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"step_min is 25\. Use one of \(60, 30, 20, 15, 10\)"):
        read_series(tmp_path / "load.csv", "power", WEATHER, step_min=25)


@given(
    seed=st.integers(0, 99),
    step_min=st.sampled_from(calendar.STEPS_MIN),
    shift_min=st.integers(-720, 720),
)
def test_rows_of_any_length_at_any_offset_keep_their_energy(seed, step_min, shift_min):
    random = np.random.default_rng(seed)
    lengths_min = random.choice([1.0, 5, 7, 10, 15, 20, 30, 60], 2000)
    minutes = (np.cumsum(lengths_min) - lengths_min + shift_min) % calendar.MINUTES
    kw = random.random((2000, 1))
    means, covered = calendar.step_means(minutes, lengths_min, kw, step_min)
    assert np.nansum(means * covered) * step_min == pytest.approx(lengths_min @ kw[:, 0])
    assert covered.max() == pytest.approx(1)


@settings(max_examples=5)
@given(
    file_min=st.sampled_from(calendar.STEPS_MIN),
    step_min=st.sampled_from(calendar.STEPS_MIN),
    year=st.sampled_from([2018, 2021, 2023]),
    zone=st.sampled_from(["Europe/Zurich", "America/New_York", "Asia/Kolkata", "Australia/Sydney"]),
)
def test_a_file_keeps_its_energy_in_any_zone_year_and_step(
    tmp_path_factory, file_min, step_min, year, zone
):
    times = pd.date_range(str(year), str(year + 1), freq=f"{file_min}min", tz=zone)[:-1]
    wall = times.tz_localize(None)
    offsets_min = (wall - times.tz_convert(None)) // pd.Timedelta(minutes=1)
    offsets = [f"{minutes // 60:+03}:{minutes % 60:02}" for minutes in offsets_min]
    kwh = uneven(len(times), seed=year)
    path = tmp_path_factory.mktemp("load") / "load.csv"
    write_rows(path, "start,kWh", wall.astype(str) + offsets, kwh)
    values = read_series(path, "power", WEATHER, step_min=step_min).values
    assert values.sum() * step_min / 60 == pytest.approx(kwh.sum(), abs=1e-6)
