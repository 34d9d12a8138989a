"""Heights and floors: read, checked against each other, and derived where one is missing."""

import numpy as np
import pandas as pd

from districts.buildings.attributes import Attributes, Column, read_numbers
from districts.buildings.files import DistrictFiles
from districts.buildings.values import FOOT_M
from districts.findings import Findings, InputError, Problem, name_some

HEIGHT_RANGE_M = (0.5, 1000.0)
FLOORS_RANGE = (0.5, 200.0)
PLAUSIBLE_FLOOR_HEIGHT_M = (2.0, 10.0)
_FLOOR_HEIGHT_IN_FEET = (8.0, 16.0)


def _within(
    values: pd.Series, limits: tuple[float, float], column: Column, findings: Findings
) -> pd.Series:
    absurd = values.notna() & ~values.between(*limits)
    if absurd.any():
        listed = name_some(f"{name} ({value:g})" for name, value in values[absurd].items())
        message = f"values of {column.name} that no building can have: {listed}."
        findings.note("left out", column.source, message)
    return values.mask(absurd)


def read_heights(attributes: Attributes, unit: str | None, findings: Findings) -> pd.DataFrame:
    """What the files state: `height_m`, whether that is `to_eaves`, and `floors`. NaN if nothing."""
    floors = attributes.first_value(
        "floors",
        attributes.find("floors"),
        lambda column: _within(read_numbers(column, findings), FLOORS_RANGE, column, findings),
    )
    eaves = attributes.guess("eaves_height")
    columns = attributes.find("height")
    if "height" not in attributes.named:
        order = list(attributes.tables)
        columns = sorted(eaves + columns, key=lambda column: order.index(column.source))
    height_m = pd.Series(np.nan, attributes.index)
    to_eaves = pd.Series(False, attributes.index)
    for column in columns:
        factor = FOOT_M if unit == "ft" else 1.0
        values = read_numbers(column, findings, "length", factor)
        if unit is None and column.factor is None:
            per_floor = (values / floors)[(values > 0) & floors.notna()]
            if len(per_floor) >= 3 and per_floor.between(*_FLOOR_HEIGHT_IN_FEET).mean() > 0.6:
                values = read_numbers(column, Findings(), "length", FOOT_M)
                attributes.used["height_unit"] = ["ft"]
                findings.note(
                    "assumed",
                    column.source,
                    f"{column.name} is in feet, since a floor takes {per_floor.median():.1f} of it. "
                    'If not, set district.height_unit = "m".',
                )
        values = _within(values, HEIGHT_RANGE_M, column, findings)
        new = height_m.isna() & values.notna()
        if new.any():
            attributes.use("height", column)
            height_m[new] = values[new]
            to_eaves[new] = any(column.name == other.name for other in eaves)
    if attributes.guess("top_elevation") and "height" not in attributes.named:
        above_m = attributes.numbers("top_elevation", findings, "length")
        above_m -= attributes.numbers("base_elevation", findings, "length")
        height_m = height_m.fillna(above_m.where(above_m.between(*HEIGHT_RANGE_M)))
    return pd.DataFrame({"height_m": height_m, "to_eaves": to_eaves, "floors": floors})


def complete_heights(
    stated: pd.DataFrame, heated: pd.Series, files: DistrictFiles, source: str, findings: Findings
) -> pd.DataFrame:
    """Give every building a height. Heights from floors or a fallback are those of the walls."""
    height_m, floors = stated["height_m"].copy(), stated["floors"]
    per_floor_m = height_m / floors
    low, high = PLAUSIBLE_FLOOR_HEIGHT_M
    # A hall or a church is one tall floor.
    absurd = heated & ((per_floor_m < low) | ((per_floor_m > high) & (floors > 1)))
    if absurd.any():
        listed = name_some(
            f"{name} ({floors[name]:g} floors in {height_m[name]:g} m)"
            for name in floors.index[absurd]
        )
        findings.note(
            "warning",
            source,
            f"floors and height disagree: {listed}. The floors set the floor area, and the height "
            "the walls and shade. Correct the one that is wrong.",
        )
    missing = height_m.isna()
    if (derived := missing & floors.notna()).any():
        height_m[derived] = floors[derived] * files.floor_height_m
        message = (
            f"height is {files.floor_height_m:g} m a floor: {name_some(floors.index[derived])}."
        )
        findings.note("assumed", source, message)

    neither = height_m.isna()
    if files.default_height_m is not None:
        fallbacks = [(neither, files.default_height_m, "district.default_height_m")]
    elif neither.all():
        message = (
            "no building has a height or a floor count. Name their column in district.columns.height"
            " or district.columns.floors, or set district.default_height_m."
        )
        raise InputError(Problem(source, message))
    else:
        peers_m = height_m[heated].dropna()
        median_m = round(float((peers_m if len(peers_m) else height_m.dropna()).median()), 1)
        setting = "; district.default_height_m sets another"
        fallbacks = [
            (neither & heated, median_m, f"the median of the others{setting}"),
            (neither & ~heated, files.floor_height_m, f"one floor, being unheated{setting}"),
        ]
    for which, fallback_m, origin in fallbacks:
        if which.any():
            height_m[which] = fallback_m
            listed = name_some(height_m.index[which])
            message = f"with no height and no floors, {fallback_m:g} m high ({origin}): {listed}."
            findings.note("assumed", source, message)
    return stated.assign(height_m=height_m, to_eaves=stated["to_eaves"] | missing)


def complete_floors(
    floors: pd.Series, height_m: pd.Series, files: DistrictFiles, source: str, findings: Findings
) -> pd.Series:
    if (missing := floors.isna()).any():
        listed = name_some(floors.index[missing])
        findings.note(
            "assumed", source, f"a floor for each {files.floor_height_m:g} m of height: {listed}."
        )
    return floors.fillna(np.floor(height_m / files.floor_height_m + 0.5 + 1e-6).clip(lower=1))
