"""Read a design that the user gives: an edited result, a table of sizes, or what exists."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bes.full_year.arrays import ARRAY_KEYS, place_pv
from bes.results.result import Result
from bes.technologies import Technology
from districts.findings import Findings, InputError, Problem, name_some
from districts.tables import Table, read_table


def read_design(
    given: Result | Path | str | None,
    inputs: xr.Dataset,
    units: Mapping[str, Technology],
    findings: Findings,
) -> xr.Dataset:
    """Each unit's size and each PV array. What is not given is the study's `existing_size`."""
    ids = inputs.indexes["building"]
    columns = {f"{name}_{unit.size_unit}": name for name, unit in units.items()}
    sizes, arrays, source = pd.DataFrame(index=ids), None, "units.pv"
    if isinstance(given, Result):
        sizes, arrays, source = given.buildings.filter(columns), given.pv, "the design"
    elif given is not None:
        sizes, arrays, source = _read_files(Path(given), columns, ids, findings)
    if unknown := sizes.index.difference(ids).tolist():
        message = f"the study has no building {name_some(unknown)}. Its ids are {name_some(ids)}."
        findings.problem(source, message)
    findings.raise_problems()
    if missing := ids.difference(sizes.index).tolist():
        message = f"{name_some(missing)} has no row, and so only the study's existing_size."
        findings.note("warning", source, message)

    sizes = sizes.reindex(index=ids, columns=list(columns))
    if arrays is not None:
        sizes["pv_kwp"] = sizes["pv_kwp"].fillna(arrays.groupby("building")["pv_kwp"].sum())
    design = xr.Dataset(coords={dim: inputs[dim] for dim in ("building", "option")})
    for column, name in columns.items():
        unit = units[name]
        existing = pd.Series([unit.buildings.get(b, unit).existing_size for b in ids], ids)
        size = sizes[column].astype(float).fillna(existing).to_numpy()
        design[f"{name}_size_{unit.size_unit}"] = "building", size, {"size_of": name}
    kwp = place_pv(inputs, design["pv_size_kwp"].to_series(), arrays, source, findings)
    findings.raise_problems()
    placed = pd.Series(kwp).groupby(inputs["option_building"].values).sum()
    design["pv_size_kwp"].values[:] = placed.reindex(ids, fill_value=0.0)
    return design.assign(pv_option_kwp=("option", kwp))


def _read_files(
    path: Path, columns: Collection[str], ids: pd.Index, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame | None, str]:
    file = path / "buildings.csv" if path.is_dir() else path
    if not file.is_file() or file.suffix == ".nc":
        message = "is no table of sizes. Name a result's folder, or a file like its buildings.csv."
        raise InputError(Problem(str(file), message))
    table = read_table(file, expected=("building", *columns))
    findings.notes.extend(table.notes)
    building = _labels(table, "building", ids)
    if (twice := building.duplicated(keep=False)).any():
        findings.problem(
            table.source,
            f"rows {name_some(building.index[twice])} repeat building "
            f"{name_some(building[twice].unique())}. Give each building one row.",
        )
    found = {column: own for column in columns if (own := table.find(column))}
    if not found:
        findings.problem(table.source, f"has no column of sizes. Use {', '.join(columns)}.")
    # A result's own table has many more columns, and any other should have none.
    others = [c for c in table.cells if c not in (*found.values(), table.find("building"))]
    if others and not table.find("totex"):
        message = f"{name_some(others)} is left out. Sizes are in {', '.join(columns)}."
        findings.note("warning", table.source, message)
    sizes = pd.DataFrame({key: _amounts(table, own, findings) for key, own in found.items()})

    beside = file.with_name("pv.csv")
    has_arrays = file.name == "buildings.csv" and beside.is_file()
    arrays = _read_arrays(beside, ids, findings) if has_arrays else None
    return sizes.reindex(building.index).set_axis(building.to_numpy(object)), arrays, table.source


def _read_arrays(path: Path, ids: pd.Index, findings: Findings) -> pd.DataFrame | None:
    if len(path.read_bytes().strip().splitlines()) < 2:
        return None
    table = read_table(path, expected=ARRAY_KEYS)
    columns = {key: _labels(table, key, ids) for key in ("building", "surface", "layout")}
    for key in ("tilt", "azimuth", "pv_kwp"):
        columns[key] = _amounts(table, _column(table, key), findings).fillna(0)
    return pd.DataFrame(columns)


def _column(table: Table, name: str) -> str:
    if found := table.find(name):
        return found
    message = f"has no column {name}, only {name_some(table.cells.columns)}. Add it."
    raise InputError(Problem(table.source, message))


def _labels(table: Table, name: str, known: pd.Index) -> pd.Series:
    """Without the apostrophe that keeps a spreadsheet from running an id as a formula."""
    texts = table.cells[_column(table, name)].astype(object)
    return texts.where(texts.isin(known), texts.str.removeprefix("'"))


def _amounts(table: Table, column: str, findings: Findings) -> pd.Series:
    values = pd.Series(np.nan, table.cells.index)
    with findings.collecting():
        values = table.numbers(column)
    if len(wrong := values[(values < 0) | np.isinf(values)]):
        message = f"row {name_some(wrong.index)}: {column} is {wrong.iloc[0]:g}. Give 0 or more."
        findings.problem(table.source, message)
    return values
