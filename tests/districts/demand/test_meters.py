import numpy as np
import pandas as pd
import pytest

from districts import InputError
from districts.demand import DemandSettings, estimate_demand
from tests.districts.made_up import district_of, said, steps_of, uneven, write_rows

DISTRICT = district_of({"007": "house", "B2": "office", "Müller": "house"})
HOURS = steps_of().astype(str)


def test_a_column_for_each_building_replaces_only_those_estimates(tmp_path):
    kw = uneven(8760)
    path = write_rows(tmp_path / "m.csv", "time,b2 [W],007 [kW],yard [kW]", HOURS, 500, kw, 1)
    demand, estimated = (
        estimate_demand(DISTRICT, DemandSettings(electricity=meters)) for meters in (path, [])
    )
    np.testing.assert_allclose(demand.electricity_kw[0], kw, rtol=1e-6)
    np.testing.assert_allclose(demand.electricity_kw[1], 0.5)
    np.testing.assert_array_equal(demand.electricity_kw[2], estimated.electricity_kw[2])
    assert demand.internal_gains_kw[1].sum() == pytest.approx(8000 + 0.7 * 0.5 * 8760, rel=1e-5)
    assert "named after no building: yard [kW]" in said(demand)
    assert "measured for 2 of 3" in said(demand)


def test_a_folder_with_a_file_for_each_building(tmp_path):
    write_rows(tmp_path / "Müller.csv", "time,kW", HOURS, 3)
    write_rows(tmp_path / "b2.CSV", "time,kWh", HOURS, 4)
    write_rows(tmp_path / "notes.txt", "made up", ["text"])
    demand = estimate_demand(DISTRICT, DemandSettings(hot_water=tmp_path))
    np.testing.assert_allclose(demand.hot_water_kw[1:].mean(axis=1), [4, 3])
    assert "named after no building: notes.txt" in said(demand)


def test_a_file_or_a_column_names_its_building_however_its_accents_are_stored(tmp_path):
    name = "Mu\N{COMBINING DIAERESIS}ller"
    (folder := tmp_path / "water").mkdir()
    write_rows(folder / f"{name}.csv", "time,kW", HOURS, 3)
    path = write_rows(tmp_path / "m.csv", f"time,{name} [kW]", HOURS, 5)
    demand = estimate_demand(DISTRICT, DemandSettings(hot_water=folder, electricity=path))
    np.testing.assert_allclose(demand.hot_water_kw[2], 3)
    np.testing.assert_allclose(demand.electricity_kw[2], 5)


@pytest.mark.parametrize("key", ["space_heat", "cooling"])
def test_heat_and_cooling_are_known_only_where_measured(tmp_path, key):
    kw = uneven(8760)
    meter = {"file": write_rows(tmp_path / "m.csv", "time,kW", HOURS, kw), "building": "B2"}
    demand = estimate_demand(DISTRICT, DemandSettings(**{key: meter}))
    loads_kw = {"space_heat": demand.space_heat_kw, "cooling": demand.cooling_kw}
    measured_kw = loads_kw.pop(key)
    np.testing.assert_allclose(measured_kw[1], kw, rtol=1e-6)
    assert np.isnan(measured_kw[[0, 2]]).all()
    (other_kw,) = loads_kw.values()
    assert other_kw.shape == (3, 8760)
    assert np.isnan(other_kw).all()


def test_a_short_step_keeps_the_meters_peaks_and_every_hours_energy(tmp_path):
    kw = uneven(35_040)
    path = write_rows(tmp_path / "B2.csv", "time,kW", steps_of(step_min=15).astype(str), kw)
    settings = DemandSettings(electricity=path, cooling=path)
    hourly, fine = (estimate_demand(DISTRICT, settings, step_min=step) for step in (60, 15))
    np.testing.assert_allclose(fine.electricity_kw[1], kw, rtol=1e-6)
    for name in ("electricity", "hot_water", "internal_gains", "space_heat", "cooling"):
        means_kw = getattr(fine, f"{name}_kw").reshape(3, 8760, 4).mean(axis=2)
        np.testing.assert_allclose(means_kw, getattr(hourly, f"{name}_kw"), rtol=1e-5)
    assert (fine.clock[::4] == hourly.clock).all()
    assert fine.clock[-1] == pd.Timestamp("2025-12-31 23:45+01:00")
    np.testing.assert_array_equal(fine.working_day, hourly.working_day)


def test_the_faults_of_all_meters_are_listed_together(tmp_path):
    kw = np.ones(8760)
    kw[36] = -2
    settings = DemandSettings(
        electricity=[write_rows(tmp_path / "B2.csv", "time,kW", HOURS, 1)] * 2,
        hot_water=write_rows(tmp_path / "who.csv", "time,kW", HOURS, 1),
        space_heat={"file": tmp_path / "who.csv", "building": "B9"},
        cooling=write_rows(tmp_path / "007.csv", "time,kW", HOURS, kw),
    )
    with pytest.raises(InputError) as caught:
        estimate_demand(DISTRICT, settings, step_min=30)
    assert "B2 has its electricity in B2.csv already" in str(caught.value)
    assert "Rename the columns, or set `building`" in str(caught.value)
    assert "there is no building 'B9'" in str(caught.value)
    assert "007 has -2 kW around 2 Jan 12:00" in str(caught.value)
