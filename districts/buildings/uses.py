"""What each building is used for, and how much of it is heated."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from districts.archetypes import USES
from districts.buildings.attributes import Attributes, Column, read_numbers
from districts.buildings.files import DistrictFiles
from districts.buildings.values import FOOT_M, name_values, parse_measure
from districts.buildings.vocabulary import USE_NAMES, use_class
from districts.findings import Findings, name_some
from districts.tables.spelling import is_blank

SHED_M2 = 20.0
"""With no stated use, a smaller footprint is a shed."""
HOUSE_M2 = 250.0
HOUSE_DWELLINGS = 2
_MOST_USES = 4

Mix = dict[str, float]


def _mix(column: str, text: str, weights: list[float] | None = None) -> Mix | None:
    """The shares in a cell: empty if it says nothing, None if it is not understood."""
    if is_blank(text):
        return {}
    whole = use_class(column, text)
    parts = (
        [whole] if whole is not None else [use_class(column, p) for p in re.split("[/;,+]", text)]
    )
    if all(part is None for part in parts):
        return None
    if weights is None or len(weights) != len(parts) or not sum(weights) > 0:
        weights = [1.0] * len(parts)
    mix: Mix = {}
    for part, weight in zip(parts, weights, strict=True):
        for use in part.split("+") if part and weight > 0 else ():
            mix[use] = mix.get(use, 0) + weight / len(str(part).split("+"))
    return _scaled(mix)


def _scaled(mix: Mix) -> Mix:
    total = sum(mix.values())
    return {use: share / total for use, share in mix.items()} if total > 0 else {}


def _speaks(column: Column) -> bool:
    """Whether a column with a vague name, such as `type`, holds uses."""
    counts = Counter(text for text in column.whole if not is_blank(text))
    known = sum(count for text, count in counts.items() if _mix(column.name, text) is not None)
    return known > 0.3 * counts.total()


def read_uses(attributes: Attributes, findings: Findings) -> dict[str, Mix]:
    """The stated shares of each building's uses. Empty for a building with none."""
    mixes: dict[str, Mix] = {name: {} for name in attributes.index}
    unknown: dict[str, str] = {}
    columns = attributes.find("use")
    if "use" not in attributes.named:
        columns += [column for column in attributes.guess("use_hint") if _speaks(column)]
    ratios = attributes.text("use_ratios").to_dict()
    leads = {column.name for column in attributes.guess("use_1")}
    listed = _listed_uses(attributes, unknown, findings)
    for column in sorted(columns, key=lambda c: list(attributes.tables).index(c.source)):
        cache: dict[tuple[str, str], Mix | None] = {}
        for name, text in column.cells.items():
            if mixes[name]:
                continue
            if (key := (text, ratios[name])) not in cache:
                weights = [parse_measure(part)[0] for part in ratios[name].split("/")]
                cache[key] = _mix(column.name, text, weights)
            mix = cache[key]
            if listed.get(name) and (column.name in leads or (text and mix == {})):
                mix = listed[name]
            if mix is None:
                unknown.setdefault(name, text)
            elif mix:
                mixes[name] = mix
                attributes.use("use", column)
    strays = [
        f'{name} ("{text}")' for name, text in unknown.items() if not mixes[name] or name in listed
    ]
    if strays:
        findings.note(
            "warning",
            columns[0].source if columns else attributes.source,
            f"uses that are not known, and count as not stated: {name_some(strays)}. "
            f"Use one of {', '.join(USE_NAMES)}.",
        )
    return mixes


def _listed_uses(
    attributes: Attributes, unknown: dict[str, str], findings: Findings
) -> dict[str, Mix]:
    """Mixed uses given as pairs of columns, a use and its share."""
    mixes: dict[str, Mix] = {}
    for number in range(1, _MOST_USES + 1):
        columns = attributes.guess(f"use_{number}")
        if not columns:
            continue
        shares = attributes.numbers(f"share_{number}", findings, "share").to_dict()
        for name, text in columns[0].cells.items():
            part = _mix(columns[0].name, text) if shares[name] > 0 else {}
            if part is None:
                unknown.setdefault(name, text)
            for use, share in (part or {}).items():
                mix = mixes.setdefault(name, {})
                mix[use] = mix.get(use, 0) + share * shares[name]
    return {name: _scaled(mix) for name, mix in mixes.items()}


def default_uses(
    mixes: dict[str, Mix],
    footprint_m2: pd.Series,
    files: DistrictFiles,
    source: str,
    findings: Findings,
) -> dict[str, Mix]:
    unstated = footprint_m2[[name for name, mix in mixes.items() if not mix]]
    sheds = unstated.index[unstated.round(3) < SHED_M2]
    others = unstated.index.difference(sheds, sort=False)
    if len(sheds):
        message = f"with no known use and under {SHED_M2:g} m2, unheated: {name_some(sheds)}."
        findings.note("assumed", source, message)
    if len(others):
        message = (
            f"with no known use, {files.default_use} (district.default_use): {name_some(others)}."
        )
        findings.note("assumed", source, message)
    return (
        mixes
        | {n: {"unheated": 1.0} for n in sheds}
        | {n: {files.default_use: 1.0} for n in others}
    )


def share_floor_area(
    mixes: dict[str, Mix],
    attributes: Attributes,
    buildings: pd.DataFrame,
    files: DistrictFiles,
    findings: Findings,
) -> tuple[pd.Series, pd.DataFrame]:
    """Each building's heated floor area, and each heated use's share of it."""
    source = attributes.source
    shares = pd.DataFrame(
        [[mixes[name].get(use, 0.0) for use in USE_NAMES] for name in buildings.index],
        buildings.index,
        list(USE_NAMES),
    )
    # A use column of the user's own has no second use to go with it.
    if {c.name for c in attributes.find("use")} <= {c.name for c in attributes.guess("use")}:
        _add_ground_floors(shares, attributes, buildings["floors"], findings)
    heated = 1 - shares["unheated"].round(9)
    gross_m2 = buildings["footprint_m2"] * buildings["floors"]
    stated_share = attributes.numbers("heated_share", findings, "share")
    if len(wrong := stated_share[(stated_share < 0) | (stated_share > 1)]):
        listed = name_values(wrong)
        findings.problem(source, f"heated shares must be from 0 to 1: {listed}.")
    stated_m2 = _stated_floor_area(attributes, gross_m2, files.floor_area_unit, findings)
    area_m2 = stated_m2.fillna(gross_m2 * stated_share.fillna(files.heated_share * heated))
    area_m2 = area_m2.where(heated > 0, 0.0)
    if (derived := stated_m2.isna() & stated_share.isna() & (heated > 0)).any():
        findings.note(
            "assumed",
            source,
            f"heated floor area is footprint x floors x {files.heated_share:g} "
            f"(district.heated_share): {name_some(area_m2.index[derived])}.",
        )
    if (area_m2 == 0).any():
        findings.note(
            "assumed",
            source,
            f"unheated, with no demand: {name_some(area_m2.index[area_m2 == 0])}.",
        )

    dwellings = attributes.numbers("dwellings", findings)
    house = (
        (dwellings <= HOUSE_DWELLINGS)
        .where(dwellings > 0, area_m2.round(3) <= HOUSE_M2)
        .astype(bool)
    )
    shares["house"] += shares["residential"] * house
    shares["apartments"] += shares["residential"] * ~house
    uses = shares[list(USES)].mul(area_m2 > 0, axis=0)
    return area_m2, uses.div(uses.sum(axis=1).replace(0, 1), axis=0)


def _add_ground_floors(
    shares: pd.DataFrame, attributes: Attributes, floors: pd.Series, findings: Findings
) -> None:
    """A second use with no share is taken to fill one floor, and at most half the building."""
    for column in attributes.guess("ground_floor_use")[:1]:
        known = {text: _mix(column.name, text) or {} for text in column.cells.unique()}
        second = pd.DataFrame([known[text] for text in column.cells], shares.index, shares.columns)
        second = second.fillna(0.0).astype(float).assign(unheated=0.0)
        part = (1 / floors).clip(upper=0.5) * second.sum(axis=1) * (shares["unheated"] == 0)
        shares[:] = shares.mul(1 - part, axis=0) + second.mul(part, axis=0)
        if (part > 0).any():
            listed = name_some(part.index[part > 0])
            message = f"the second use ({column.name}) fills one floor, at most half: {listed}."
            findings.note("assumed", column.source, message)


def _stated_floor_area(
    attributes: Attributes, gross_m2: pd.Series, unit: str | None, findings: Findings
) -> pd.Series:
    def read(column: Column) -> pd.Series:
        values = read_numbers(column, findings, "area", FOOT_M**2 if unit == "ft2" else 1.0)
        ratios = (values / gross_m2)[values > 0]
        if unit is None and column.factor is None and len(ratios) and 5 < ratios.median() < 20:
            values = read_numbers(column, Findings(), "area", FOOT_M**2)
            attributes.used["floor_area_unit"] = ["ft2"]
            findings.note(
                "assumed",
                column.source,
                f"{column.name} is in square feet, since it is {ratios.median():.1f} times "
                'footprint x floors. If not, set district.floor_area_unit = "m2".',
            )
        if (values < 0).any():
            listed = name_values(values[values < 0])
            findings.note("left out", column.source, f"negative values of {column.name}: {listed}.")
        return values.where(values >= 0)

    area_m2 = attributes.first_value("floor_area", attributes.find("floor_area"), read)
    ratio = area_m2 / gross_m2
    if (odd := (ratio > 2) | ((ratio > 0) & (ratio < 0.1))).any():
        listed = name_some(
            f"{name} ({np.round(ratio[name], 2):g} times)" for name in ratio.index[odd]
        )
        message = (
            f"floor area is far from footprint x floors, and is kept: {listed}. Check its unit."
        )
        findings.note("warning", attributes.source, message)
    return area_m2
