"""A point's files as bytes. They are only those that are quick to write."""

import io
import tempfile
from collections import deque
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

import h5py
import numpy as np
import xarray as xr

from bes.results.design import groups_of, texts_of
from bes.results.files import write_csv
from bes.results.netcdf import write_groups
from bes.runs.result import Result

Groups = Mapping[str, xr.Dataset]
_LAYOUTS_KEPT = 3


class PointFiles:
    """Laying a NetCDF file out costs many times more than its numbers do.

    A front has a few layouts, one for each set of binding limits, so a point is written over a
    copy of an earlier one where it can be.
    """

    def __init__(self) -> None:
        self._earlier: deque[tuple[Groups, bytes]] = deque(maxlen=_LAYOUTS_KEPT)
        self._key = uuid4()

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels without its files. Another process keeps its own from point to point."""
        return _resident, (self._key,)

    def of(self, result: Result) -> dict[str, bytes]:
        groups = groups_of(result)
        with tempfile.TemporaryDirectory() as scratch:
            table, netcdf = Path(scratch, "buildings.csv"), Path(scratch, "result.nc")
            write_csv(result.buildings, table)
            copies = (_written_over(groups, *earlier) for earlier in self._earlier)
            if (content := next(filter(None, copies), None)) is None:
                write_groups(groups, netcdf)
                content = netcdf.read_bytes()
                self._earlier.appendleft((groups, content))
            return {netcdf.name: content, table.name: table.read_bytes(), **texts_of(result)}


@lru_cache(maxsize=1)
def _resident(key: UUID) -> PointFiles:
    return PointFiles()


def _written_over(groups: Groups, earlier: Groups, content: bytes) -> bytes | None:
    """None if more differs than floats, and the values of a group's attributes."""
    if groups.keys() != earlier.keys():
        return None
    copy = io.BytesIO(content)
    with h5py.File(copy, "r+") as file:
        for name, new in groups.items():
            old, stored = earlier[name], file[name]
            if new.variables.keys() != old.variables.keys() or new.attrs.keys() != old.attrs.keys():
                return None
            for key, variable in new.variables.items():
                before = old.variables[key]
                if _is_same(variable, before):
                    continue
                if variable.dtype.kind != "f" or _layout(variable) != _layout(before):
                    return None
                stored[key][...] = variable.values
            for key, value in new.attrs.items():
                if not np.array_equal(value, old.attrs[key]):
                    stored.attrs[key] = value
    return copy.getvalue()


def _is_same(one: xr.Variable, other: xr.Variable) -> bool:
    """Mostly the bytes tell, and xarray takes longer to compare two arrays than to write one."""
    if one.dtype.kind != "f":
        return one.identical(other)
    return _layout(one) == _layout(other) and one.values.tobytes() == other.values.tobytes()


def _layout(variable: xr.Variable) -> tuple[object, ...]:
    return variable.dims, variable.shape, variable.dtype, repr(variable.attrs)
