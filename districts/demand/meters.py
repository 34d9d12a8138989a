"""Measured loads, matched to the buildings that they measure."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.calendar import name_hour
from districts.demand.settings import MeterFile
from districts.findings import Findings, InputError, Problem, name_some
from districts.series.reading import read_columns
from districts.series.value_columns import choose_column
from districts.tables import Table
from districts.weather import Weather

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_UNIT = re.compile(r"\s*[\[(][^\])]*[\])]$|[ _]+(?:in )?[kM]?Wh?$", re.IGNORECASE)


class _Ids:
    """Finds the building that a column or a file is named after."""

    def __init__(self, ids: pd.Index) -> None:
        self.all = ids
        folded = ids.str.casefold()
        unique = ~folded.duplicated(keep=False)
        self._by_name = dict(zip(folded[unique], ids[unique], strict=True))
        self._by_name.update(zip(ids, ids, strict=True))

    def find(self, name: str) -> str | None:
        # Ids are in this form, and the names of files from macOS are not.
        name = unicodedata.normalize("NFC", name)
        names = (name, _UNIT.sub("", name))
        spellings = (*names, *(name.casefold() for name in names))
        return next((self._by_name[name] for name in spellings if name in self._by_name), None)


def read_meters(
    meters: Iterable[MeterFile],
    what: str,
    ids: pd.Index,
    weather: Weather,
    findings: Findings,
    step_min: int,
) -> dict[str, NDArray[np.float64]]:
    """The kW of each measured building at each step. Problems go to `findings`."""
    loads_kw: dict[str, NDArray[np.float64]] = {}
    sources: dict[str, str] = {}
    known = _Ids(ids)
    for meter in _each_file(meters, known, findings):
        source = meter.file.name
        with findings.collecting():
            for building, load_kw in _read_file(meter, known, weather, findings, step_min):
                if building in loads_kw:
                    message = f"building {building} has its {what} in {sources[building]} already."
                    findings.problem(source, f"{message} Add the two up, or keep one.")
                if load_kw.min() < 0:
                    message = (
                        f"building {building} has {load_kw.min():.3g} kW around "
                        f"{name_hour(int(load_kw.argmin()) * step_min // 60)}, but a demand cannot "
                        "be negative. Add back what its PV produced, or set scale = -1 if use "
                        "counts as negative."
                    )
                    findings.problem(source, message)
                loads_kw[building], sources[building] = load_kw, source
    if loads_kw and len(loads_kw) < len(ids):
        rest = "not for the rest" if what == "cooling" else "estimated for the rest"
        message = f"{what} is measured for {len(loads_kw)} of {len(ids)}, and {rest}."
        findings.note("assumed", "buildings", message)
    return loads_kw


def _each_file(meters: Iterable[MeterFile], ids: _Ids, findings: Findings) -> Iterator[MeterFile]:
    for meter in meters:
        if not meter.file.is_dir():
            yield meter
            continue
        paths = [path for path in sorted(meter.file.iterdir()) if path.suffix.lower() in _SUFFIXES]
        strays = [path.name for path in paths if ids.find(path.stem) is None]
        if len(strays) == len(paths):
            message = f"no CSV or xlsx file in it is named after a building: {name_some(ids.all)}."
            findings.problem(
                meter.file.name, f"{message} Rename them, or list each with `building`."
            )
        elif strays:
            findings.note(
                "left out", meter.file.name, f"named after no building: {name_some(strays)}."
            )
        for path in paths:
            if building := ids.find(path.stem):
                yield meter.model_copy(update={"file": path, "building": building})


def _read_file(
    meter: MeterFile, ids: _Ids, weather: Weather, findings: Findings, step_min: int
) -> list[tuple[str, NDArray[np.float64]]]:
    buildings: dict[str, str] = {}

    def choose(table: Table, names: list[str]) -> list[str]:
        buildings.update(_match_columns(table, names, meter, ids, findings))
        return list(buildings)

    columns = read_columns(meter, "power", weather, choose, findings, step_min)
    return [(buildings[name], load_kw) for name, load_kw in columns.items()]


def _match_columns(
    table: Table, names: list[str], meter: MeterFile, ids: _Ids, findings: Findings
) -> dict[str, str]:
    if meter.building is not None:
        building = ids.find(meter.building)
        if building is None:
            message = f"there is no building {meter.building!r}. The ids are {name_some(ids.all)}."
            raise InputError(Problem(table.source, message))
        own = [name for name in names if ids.find(name) == building]
        return {choose_column(table, own or names, meter.column, "power", findings): building}

    if meter.column is not None:
        names = [choose_column(table, names, meter.column, "power", findings)]
    matched = {name: building for name in names if (building := ids.find(name))}
    if matched:
        if strays := [name for name in names if name not in matched]:
            message = f"columns named after no building: {name_some(strays)}."
            findings.note("left out", table.source, message)
        return matched
    building = ids.find(meter.file.stem) or (ids.all[0] if len(ids.all) == 1 else None)
    if building is None:
        message = (
            f"neither the file nor a column ({name_some(names)}) is named after a building "
            f"({name_some(ids.all)}). Rename the columns, or set `building`."
        )
        raise InputError(Problem(table.source, message))
    return {choose_column(table, names, None, "power", findings): building}
