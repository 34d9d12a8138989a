import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bes.results.netcdf import read_groups, write_groups


@pytest.fixture
def groups():
    flow = np.random.default_rng(0).random((2, 600))
    root = xr.Dataset(
        {
            "flow_kw": (("building", "step"), flow, {"supplies": "heat", "level_c": 35.0}),
            "gap": ("building", np.array([np.nan, np.inf], "f4")),
            "measured": ("building", [True, False]),
            "start": ("building", pd.to_datetime(["2025-01-01 00:10", "2025-07-01 12:00"])),
            "boundary": "cyclic",
            "step_h": 0.25,
            "limit_value": ("limit", np.zeros(0)),
        },
        {
            "building": np.array(["Zürich", ""], object),
            "limit": np.array([], object),
            "floors": ("building", [2, 3]),
        },
        {"status": "optimal", "index": "", "bound": -np.inf, "rounds": 2},
    )
    return {"/": root, "reference": root.isel(step=slice(3))}


def assert_same(read, written):
    assert list(read) == list(written)
    for name, group in written.items():
        xr.testing.assert_identical(read[name], group)
    assert read["/"]["measured"].dtype == bool


def test_a_large_array_in_chunks_that_it_does_not_fill_reads_back(tmp_path):
    year = xr.Dataset({"kw": (("building", "step"), np.random.default_rng(0).random((37, 8760)))})
    write_groups({"/": year}, tmp_path / "year.nc")
    xr.testing.assert_identical(read_groups(tmp_path / "year.nc")["/"], year)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "year.nc", engine="h5netcdf"), year)


def test_we_and_xarray_read_what_we_write(groups, tmp_path):
    path = tmp_path / "ours.nc"
    write_groups(groups, path)
    assert_same(read_groups(path), groups)
    assert_same({k: xr.load_dataset(path, group=k, engine="h5netcdf") for k in groups}, groups)


def test_we_read_what_xarray_writes(groups, tmp_path):
    path = tmp_path / "theirs.nc"
    for name, group in groups.items():
        group["limit"] = group["limit"].astype("U1")
        group.to_netcdf(path, mode="w" if name == "/" else "a", group=name, engine="h5netcdf")
    assert_same(read_groups(path), groups)


def test_a_name_with_a_slash_does_not_become_a_group(tmp_path):
    with pytest.raises(ValueError, match="slash"):
        write_groups({"/": xr.Dataset({"heat/power": 1.0})}, tmp_path / "ours.nc")
