"""A point's files as bytes. They are only those that are quick to write."""

import io
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from bes.results.files import write_csv
from bes.results.netcdf import write_groups
from bes.results.result import Result


class PointFiles:
    """Laying a NetCDF file out costs many times more than its numbers do.

    The points of a front share their layout, so each is written over a copy of the first.
    """

    def __init__(self) -> None:
        self._groups: Mapping[str, xr.Dataset] = {}
        self._content = b""

    def of(self, result: Result) -> dict[str, bytes]:
        groups = result._groups()
        with tempfile.TemporaryDirectory() as scratch:
            table, netcdf = Path(scratch, "buildings.csv"), Path(scratch, "result.nc")
            write_csv(result.buildings, table)
            if (content := self._over_first(groups)) is None:
                write_groups(groups, netcdf)
                content = netcdf.read_bytes()
                self._groups, self._content = groups, content
            summary = json.dumps(result.summary, indent=2, allow_nan=False) + "\n"
            notes = "".join(f"{note}\n" for note in result.notes)
            return {
                netcdf.name: content,
                table.name: table.read_bytes(),
                "summary.json": summary.encode(),
                "notes.txt": notes.encode(errors="replace"),
            }

    def _over_first(self, groups: Mapping[str, xr.Dataset]) -> bytes | None:
        """None if more differs than floats, and the values of a group's attributes."""
        if groups.keys() != self._groups.keys():
            return None
        copy = io.BytesIO(self._content)
        with h5py.File(copy, "r+") as file:
            for name, new in groups.items():
                old, stored = self._groups[name], file[name]
                if list(new.variables) != list(old.variables) or list(new.attrs) != list(old.attrs):
                    return None
                for key, variable in new.variables.items():
                    before = old.variables[key]
                    if variable.identical(before):
                        continue
                    if variable.dtype.kind != "f" or _layout(variable) != _layout(before):
                        return None
                    stored[key][...] = variable.values
                for key, value in new.attrs.items():
                    if not np.array_equal(value, old.attrs[key]):
                        stored.attrs[key] = value
        return copy.getvalue()


def _layout(variable: xr.Variable) -> tuple[object, ...]:
    return variable.dims, variable.shape, variable.dtype, repr(variable.attrs)
