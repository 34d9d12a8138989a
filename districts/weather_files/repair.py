"""Impossible values, gaps and missing components in a year of weather."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.calendar import HOURS, fill_gaps, gaps, name_hour
from districts.findings import Findings, InputError, Problem
from districts.weather_files.sunlight import complete_components, split_global

LONGEST_GAP_H = 7 * 24
MOST_MISSING_H = HOURS // 20
DEFAULT_WIND_M_S = 1.0

# Beyond these lie the formats' codes for a missing value: 99.9, 999, 9999, -9900.
_RANGES = {
    **dict.fromkeys(("ghi", "dni", "dhi", "bhi"), (-50, 1800)),
    **{"temperature": (-90, 65), "wind": (0, 90)},
}
_WORDS = {"ghi": "irradiance", "temperature": "temperature", "wind": "wind speed"}
_MANY_MISSING_H = 48


def blank_impossible(values: pd.DataFrame, source: str) -> pd.DataFrame:
    """All six variables, with NaN for what cannot be. Pyranometers read just under 0 at night."""
    values = values.reindex(columns=list(_RANGES))
    for name, (low, high) in _RANGES.items():
        wrong = values[name][(values[name] < low) | (values[name] > high)]
        if len(wrong) > len(values) / 20 and wrong.nunique() > 10:
            message = (
                f"its {name} is often impossible, such as {wrong.median():g}, so its unit is "
                f"probably another. In a plain table, set units.{name}."
            )
            raise InputError(Problem(source, message))
        values[name] = values[name].where(values[name].between(low, high))
        if name != "temperature":
            values[name] = values[name].clip(lower=0) + 0.0
    return values


def repair_year(
    hours: pd.DataFrame, cosine: NDArray[np.float64], source: str, findings: Findings
) -> pd.DataFrame:
    """A whole year of the five variables, or a refusal if too much is missing."""
    hours = hours.copy()
    # Some converters write zeros for a component that they do not have.
    if hours["dni"].sum() + hours["dhi"].sum() == 0:
        hours[["dni", "dhi"]] = np.nan
    if hours["ghi"].max() == 0 and hours["dni"].sum() + hours["dhi"].sum() > 0:
        hours["ghi"] = np.nan
    lit = cosine > 0
    lacked = hours[["ghi", "dni", "dhi"]].isna().any(axis=1) & lit
    hours = complete_components(hours, cosine)
    derived = lacked & hours["dni"].notna() & hours["ghi"].notna()
    if derived.any():
        message = (
            f"in {derived.sum():,} hours, global, direct normal or diffuse irradiance was worked "
            "out from the other components."
        )
        findings.note("repaired", source, message)

    hours.loc[~lit & hours["ghi"].isna(), ["ghi", "dni", "dhi"]] = 0.0
    _refuse_gaps(hours, lit, source)
    if hours["wind"].isna().mean() > 0.5:
        hours["wind"] = hours["wind"].fillna(DEFAULT_WIND_M_S)
        findings.note("assumed", source, f"a wind of {DEFAULT_WIND_M_S:g} m/s, where it has none.")
    for name, words in _WORDS.items():
        values = hours[name].to_numpy()
        missing = np.isnan(values)
        if not missing.any():
            continue
        if name == "ghi":
            # Light follows the sun's height, so carry its ratio to that across the gap.
            height = np.maximum(cosine, 0.05)
            filled = fill_gaps(values / height, 24) * cosine
        else:
            filled = fill_gaps(values, 24)
        hours[name] = np.where(missing, filled, values)
        first = name_hour(int(missing.argmax()))
        message = f"filled {missing.sum():,} missing hours of {words}, the first on {first}."
        many = name != "wind" and missing.sum() > _MANY_MISSING_H
        findings.note("warning" if many else "repaired", source, message)

    unsplit = hours["dni"].isna() | hours["dhi"].isna()
    if unsplit.any():
        dni, dhi = split_global(hours["ghi"].to_numpy(), cosine, hours.index)
        hours["dni"] = hours["dni"].mask(unsplit, dni)
        hours["dhi"] = hours["dhi"].mask(unsplit, dhi)
    if (unsplit & lit).any():
        message = (
            f"in {(unsplit & lit).sum():,} hours, global irradiance was split into direct and "
            "diffuse by the DIRINT model, which makes walls and steep roofs less certain."
        )
        findings.note("assumed", source, message)
    return hours


def _refuse_gaps(hours: pd.DataFrame, lit: NDArray[np.bool_], source: str) -> None:
    problems = []
    for name in ("temperature", "ghi"):
        missing = hours[name].isna().to_numpy()
        # A gap in the irradiance runs on through the night.
        judged = pd.Series(missing, dtype=float).where(lit | (name != "ghi"))
        runs = gaps((judged.ffill() * judged.bfill() == 1).to_numpy())
        longest = max(runs, key=len, default=range(0))
        if len(longest) > LONGEST_GAP_H or missing.sum() > MOST_MISSING_H:
            message = (
                f"{_WORDS[name]} is missing in {missing.sum():,} hours, the longest run from "
                f"{name_hour(longest[0])} to {name_hour(longest[-1])}. Gaps are filled up to "
                f"{LONGEST_GAP_H} hours each and {MOST_MISSING_H} in all. Use a fuller year."
            )
            problems.append(Problem(source, message))
    if problems:
        raise InputError(*problems)
