"""Datasets as the groups of one NetCDF-4 file.

Such a file is HDF5 with a dimension scale for each dimension. It is laid out here with h5py, as
xarray's engines spend milliseconds on each variable, and a sweep has thousands.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

_DIMENSION_ID, _DIMENSION_IDS = "_Netcdf4Dimid", "_Netcdf4Coordinates"
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable."
_LAYOUT = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "_NCProperties", "_FillValue"}
_LAYOUT |= {_DIMENSION_ID, _DIMENSION_IDS}
# In numbers.
_COMPRESSED_FROM, _ON_THREADS_FROM, _CHUNK = 1000, 2**18, 2**16
_LEVEL, _THREADS = 1, 2


def in_stored_order(group: xr.Dataset) -> xr.Dataset:
    """The same, with each array laid out in memory as it is when read back: in C order.

    NumPy adds numbers up in the order in which they lie in memory, so the last digits of a sum
    depend on the layout.
    """
    laid_out = {
        key: variable.copy(deep=False, data=np.ascontiguousarray(variable.values))
        for key, variable in group.data_vars.variables.items()
        if not variable.values.flags.c_contiguous
    }
    return group.assign(laid_out) if laid_out else group


def as_tree(groups: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The groups in the form that `xarray.open_datatree` demands.

    A group may share a dimension's name with the root only if it has the same labels. Any other
    gets the group's name in front, as `full_year_step`.
    """
    root, tree = groups["/"], {}
    for name, group in groups.items():
        own = [
            dim
            for dim in group.sizes.keys() & root.sizes.keys()
            if not group.get_index(dim).equals(root.get_index(dim))
        ]
        tree[name] = group.rename({dim: f"{name}_{dim}" for dim in own}) if own else group
    return tree


def from_tree(tree: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Undo `as_tree`. Groups that never went through it stay as they are."""
    return {
        name: group.rename(
            {own: dim for dim in tree["/"].dims if (own := f"{name}_{dim}") in group.dims}
        )
        for name, group in tree.items()
    }


def write_groups(
    groups: Mapping[str, xr.Dataset], path: Path, tell: Callable[[float], None] = lambda share: None
) -> None:
    """Write the groups; the one named "/" is the file's root. `tell` hears the share done."""
    ids, done, whole = count(), 0, sum(group.nbytes for group in groups.values())
    # NetCDF's own library can only add to a file that keeps the order of creation.
    with h5py.File(path, "w", track_order=True) as file:
        for name, group in groups.items():
            stored = file if name == "/" else file.create_group(name, track_order=True)
            arrays = {}
            for key, variable in group.variables.items():
                if variable.size > _ON_THREADS_FROM:
                    tell(done / whole)
                arrays[key] = _write_array(str(key), variable, stored)
                done += variable.nbytes
            _link_group(group, arrays, stored, ids)


def _link_group(
    group: xr.Dataset,
    arrays: Mapping[Any, h5py.Dataset],
    stored: h5py.Group,
    unused_ids: Iterator[int],
) -> None:
    """Give the arrays their dimensions, and the group its attributes."""
    scales, ids = {}, {}
    for dim, size in group.sizes.items():
        labelled = dim in arrays
        scales[dim] = arrays[dim] if labelled else stored.create_dataset(dim, (size,), "f4")
        scales[dim].make_scale(dim if labelled else f"{_NO_VARIABLE}{size:10}")
        scales[dim].attrs[_DIMENSION_ID] = ids[dim] = np.int32(next(unused_ids))
    for key, array in arrays.items():
        if dims := group.variables[key].dims:
            array.attrs[_DIMENSION_IDS] = np.array([ids[dim] for dim in dims])
        for axis, dim in enumerate(() if key in scales else dims):
            array.dims[axis].attach_scale(scales[dim])
    others = " ".join(str(key) for key in group.coords if key not in scales)
    _write_attributes(group.attrs | ({"coordinates": others} if others else {}), stored)


def _write_array(name: str, variable: xr.Variable, stored: h5py.Group) -> h5py.Dataset:
    """Times and truth values are encoded as xarray encodes them."""
    if "/" in name:
        raise ValueError(f"a result cannot keep {name!r}: take the slash out of the name")
    if variable.dtype.kind == "M":
        variable = xr.coders.CFDatetimeCoder().encode(variable.drop_encoding())
    values, attrs, options = variable.values, variable.attrs, dict[str, Any]()
    if values.dtype.kind == "b":
        values, attrs = values.astype("i1"), attrs | {"dtype": "bool"}
    elif values.dtype.kind in "OTU":
        values, options = values.astype(object), {"dtype": h5py.string_dtype()}
    elif values.dtype.kind == "f" and values.size > _COMPRESSED_FROM:
        options = {"compression": "gzip", "compression_opts": _LEVEL}
    if values.dtype.kind == "f" and values.size > _ON_THREADS_FROM:
        array = _write_large(name, values, stored, options)
    else:
        array = stored.create_dataset(name, data=values, track_order=True, **options)
    _write_attributes(attrs, array)
    return array


def _write_large(
    name: str, values: np.ndarray, stored: h5py.Group, options: dict[str, Any]
) -> h5py.Dataset:
    """HDF5 compresses on one thread, which would take most of the time of writing a full year."""
    rows = min(max(_CHUNK // values[0].size, 1), len(values))
    chunk = rows, *values.shape[1:]
    array = stored.create_dataset(
        name, values.shape, values.dtype, chunks=chunk, track_order=True, **options
    )

    def packed(first: int) -> bytes:
        part = values[first : first + rows].tobytes()
        return zlib.compress(part.ljust(rows * values[0].nbytes, b"\0"), _LEVEL)

    firsts = range(0, len(values), rows)
    with ThreadPoolExecutor(_THREADS) as threads:
        for first, content in zip(firsts, threads.map(packed, firsts), strict=True):
            array.id.write_direct_chunk((first, *[0] * (values.ndim - 1)), content)
    return array


def _write_attributes(attrs: Mapping[Any, Any], owner: h5py.HLObject) -> None:
    for key, value in attrs.items():
        owner.attrs[key] = str(value) if isinstance(value, str) else np.atleast_1d(value)


def read_groups(path: Path) -> dict[str, xr.Dataset]:
    """What `write_groups` wrote.

    Raises:
        OSError, KeyError, ValueError: If the file is damaged, or of another kind.
    """
    with h5py.File(path, "r") as file:
        dims, groups, waiting = dict[int, str](), {}, [("/", file)]
        for name, stored in waiting:
            members = dict(stored.items())
            arrays = {key: part for key, part in members.items() if isinstance(part, h5py.Dataset)}
            waiting += [
                (key, part) for key, part in members.items() if isinstance(part, h5py.Group)
            ]
            groups[name] = _read_group(arrays, _read_attributes(stored), dims)
        return groups


def _read_group(
    arrays: Mapping[str, h5py.Dataset], attrs: dict[str, Any], dims: dict[int, str]
) -> xr.Dataset:
    """`dims` are the names by id. They gather, as a group may use the dimensions of the root."""
    bare = set()
    for key, array in arrays.items():
        if array.is_scale:
            dims[int(array.attrs[_DIMENSION_ID])] = key
            if array.attrs["NAME"].startswith(_NO_VARIABLE.encode()):
                bare.add(key)
    variables = {key: _read_array(array, dims) for key, array in arrays.items() if key not in bare}
    listed = [own.pop("coordinates", "") for own in (attrs, *(v.attrs for v in variables.values()))]
    return xr.Dataset(variables, attrs=attrs).set_coords(" ".join(listed).split())


def _read_array(array: h5py.Dataset, dims: Mapping[int, str]) -> xr.Variable:
    attrs = _read_attributes(array)
    is_text = h5py.check_string_dtype(array.dtype)
    values = np.asarray(array.asstr()[()], object) if is_text else array[()]
    if attrs.pop("dtype", None) == "bool":
        values = values.astype(bool)
    own = [dims[number] for number in array.attrs[_DIMENSION_IDS]] if values.ndim else []
    variable = xr.Variable(own, values, attrs)
    if "calendar" in attrs:
        return xr.coders.CFDatetimeCoder().decode(variable).load().drop_encoding()
    return variable


def _read_attributes(owner: h5py.HLObject) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, h5py.Empty):
            return ""
        if isinstance(value, bytes):
            return value.decode()
        return value[0] if isinstance(value, np.ndarray) and value.size == 1 else value

    stored = owner.attrs
    return {key: plain(stored[key]) for key in stored if key not in _LAYOUT}
