import numpy as np
import pytest

from districts import InputError
from districts.demand import DemandSettings, estimate_demand
from tests.districts.made_up import district_of, said, still_weather, write_rows

EVEN = DemandSettings(diversity=0)
# Electricity kWh, people's heat kWh and hot water in litres, for each m2 and year.
FIGURES = {
    **{"apartments": (28, 9, 200), "house": (22, 10, 170), "office": (37, 8, 22)},
    **{"school": (23, 16, 25), "retail": (77, 15, 24), "restaurant": (23, 33, 900)},
    **{"assembly": (33, 37, 22), "hospital": (30, 24, 380), "industry": (31, 8, 18)},
    **{"warehouse": (14, 8, 2), "sports": (13, 7, 460)},
}
KWH_L = 0.05814  # 4.186 kJ/kg K over 50 K


def by_hour(demand, load_kw, where=slice(None)):
    hours = demand.clock.hour[where]
    return np.bincount(hours, load_kw[where]) / np.bincount(hours)


def test_each_use_has_its_yearly_figures():
    demand = estimate_demand(district_of({use: use for use in FIGURES}))
    electricity, people, water = 1000 * np.array(list(FIGURES.values())).T
    np.testing.assert_allclose(demand.electricity_kw.sum(axis=1), electricity, rtol=1e-5)
    np.testing.assert_allclose(demand.hot_water_kw.sum(axis=1), water * KWH_L, rtol=1e-4)
    gains_kwh = demand.internal_gains_kw.sum(axis=1)
    np.testing.assert_allclose(gains_kwh, people + 0.7 * electricity, rtol=1e-5)
    assert min(demand.electricity_kw.min(), demand.hot_water_kw.min()) >= 0
    assert "generic daily shapes" in said(demand)


def test_mixed_uses_blend_by_share_and_a_shed_has_no_demand():
    uses = {
        "a": "apartments",
        "r": "retail",
        "mix": {"apartments": 0.75, "retail": 0.25},
        "s": None,
    }
    demand = estimate_demand(district_of(uses), EVEN)
    homes, shop, mixed, shed = demand.electricity_kw
    np.testing.assert_allclose(mixed, 0.75 * homes + 0.25 * shop, rtol=1e-5)
    assert shed.max() == demand.hot_water_kw[3].max() == demand.internal_gains_kw[3].max() == 0


def test_weeks_and_days_follow_the_use():
    demand = estimate_demand(district_of({"o": "office", "r": "retail", "s": "school"}), EVEN)
    noons = demand.clock[12::24]
    office, shop, school = demand.hot_water_kw[:, 12::24] > 0
    np.testing.assert_array_equal(office, noons.day_of_week < 5)
    np.testing.assert_array_equal(shop, noons.day_of_week < 6)
    closed = noons[office & ~school]
    assert (len(closed), set(closed.month)) == (30, {7, 8})


def test_homes_peak_in_the_morning_at_midday_and_in_the_evening():
    demand = estimate_demand(district_of({"a": "apartments"}), EVEN)
    day = by_hour(demand, demand.electricity_kw[0])
    assert [h for h in range(1, 23) if day[h - 1] < day[h] > day[h + 1]] == [7, 13, 19]


def test_schedules_follow_summer_time():
    demand = estimate_demand(district_of({"o": "office"}), EVEN)
    in_use = demand.hot_water_kw[0].reshape(365, 24) > 0
    # A Wednesday in January and one in July, in standard time.
    assert (in_use[14].argmax(), in_use[196].argmax()) == (7, 6)


def test_the_south_has_its_school_break_in_january_and_a_week_can_start_on_sunday():
    district = district_of({"s": "school"}, still_weather(2025, 10, "Australia/Sydney", -34))
    demand = estimate_demand(district, DemandSettings(diversity=0, week_starts="sun"))
    in_use = demand.clock[12::24][demand.hot_water_kw[0, 12::24] > 0]
    assert set(in_use.day_name()) == {"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday"}
    assert in_use[0].day_of_year > 28


def test_shifts_are_keyed_by_id_and_seed_and_lower_the_common_peak():
    district = district_of({f"b{number}": "house" for number in range(30)})
    varied, even = (estimate_demand(district, s).hot_water_kw for s in (DemandSettings(), EVEN))
    alone = district_of({"b7": "house"})
    np.testing.assert_array_equal(estimate_demand(alone).hot_water_kw[0], varied[7])
    assert (estimate_demand(alone, DemandSettings(seed=1)).hot_water_kw[0] != varied[7]).any()
    assert varied.sum(axis=0).max() < 0.9 * even.sum(axis=0).max()
    np.testing.assert_allclose(varied.sum(axis=1), even.sum(axis=1), rtol=1e-5)


def test_a_buildings_own_figures_replace_the_archetype():
    district = district_of(
        {"total": "house", "rate": "house", "garage": None},
        electricity_kwh=[5000, np.nan, 876],
        electricity_kwh_m2=[99, 10, np.nan],
        space_heat_kwh=[20_000, np.nan, np.nan],
    )
    district.weather.hours.loc["2025-06-01":"2025-08-31", "temperature_c"] = 20
    demand = estimate_demand(district)
    np.testing.assert_allclose(demand.electricity_kw.sum(axis=1), [5000, 10_000, 876], rtol=1e-5)
    np.testing.assert_allclose(demand.space_heat_kw.sum(axis=1), [20_000, np.nan, np.nan], 1e-5)
    assert demand.space_heat_kw[0, demand.clock.month == 7].max() == 0


def test_the_users_own_figures_and_shapes(tmp_path):
    uses = write_rows(tmp_path / "uses.csv", "Use;Electricity kWh/m2", ["Office;36,5"])
    header = ",".join(["use,demand,day", *map(str, range(24))])
    nine = ",".join("1" if hour == 9 else "0" for hour in range(24))
    shapes = write_rows(
        tmp_path / "shapes.csv", header, "office,electricity", ["open", "closed"], nine
    )
    settings = DemandSettings(diversity=0, uses=uses, shapes=shapes)
    demand = estimate_demand(district_of({"o": "office"}, still_weather(latitude=0)), settings)
    np.testing.assert_allclose(demand.electricity_kw[0], 100 * (demand.clock.hour == 9), rtol=1e-5)


def test_the_faults_of_tables_and_figures_are_listed_together(tmp_path):
    uses = write_rows(tmp_path / "uses.csv", "use,open_days,colour", ["office,9,1"])
    shapes = write_rows(tmp_path / "shapes.csv", "use,demand,day", ["castle,people,open"])
    district = district_of({"o": "office"}, electricity_kwh=-1.0)
    with pytest.raises(InputError) as caught:
        estimate_demand(district, DemandSettings(uses=uses, shapes=shapes))
    for cause in ("open_days is 9", "'colour' is not known", "'castle' is not a use", "kwh is -1"):
        assert cause in str(caught.value)
