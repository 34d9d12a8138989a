"""Reading the line of distant hills."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import skydome
from districts.findings import Findings, InputError, Problem, name_some
from districts.tables import decode_text, read_table

_AZIMUTH = ("azimuth", "horizon_azimuth", "azimuth_deg")
_ELEVATION = ("elevation", "horizon_elevation", "elevation_deg", "horizon", "altitude", "height")
_PVGIS_HEADER = re.compile(r"^\s*A[\s,;]+H_hor\b.*\n", re.MULTILINE)
_WIDEST_GAP = 90.0


def read_far_horizon(path: Path, findings: Findings) -> NDArray[np.float32]:
    """The horizon's elevation at `skydome.AZIMUTHS`, in degrees."""
    points = _read_pvgis(path)
    if points is None:
        points = _read_plain(path, findings)

    def refuse(wrong: pd.Series, message: str) -> None:
        if wrong.any():
            findings.problem(path.name, f"row {name_some(points.index[wrong])}: {message}")

    azimuth, elevation = points["azimuth"], points["elevation"]
    refuse(points.isna().any(axis=1), "a value is missing. Fill it in, or delete the row.")
    refuse(
        (azimuth < 0) | (azimuth > 360),
        "the azimuth is outside 0 to 360. Count clockwise from north; if the file counts from "
        "south, add 180.",
    )
    refuse(elevation.abs() >= 90, "the elevation is 90 or more. Give degrees above the horizontal.")
    findings.raise_problems()

    around = np.sort(azimuth.to_numpy() % 360)
    gaps = np.diff(around, append=around[0] + 360)
    if gaps.max() > _WIDEST_GAP:
        message = (
            f"has no point in the {gaps.max():.0f} degrees after azimuth "
            f"{around[gaps.argmax()]:g}. Give one at least every {_WIDEST_GAP:.0f} degrees, with "
            "elevation 0 where the view is open."
        )
        raise InputError(Problem(path.name, message))
    return skydome.horizon_profile(azimuth, elevation)


def _read_plain(path: Path, findings: Findings) -> pd.DataFrame:
    table = read_table(path, expected=_AZIMUTH + _ELEVATION)
    findings.notes.extend(table.notes)
    azimuth, elevation = table.find(*_AZIMUTH), table.find(*_ELEVATION)
    if azimuth is None or elevation is None:
        message = (
            f"has the columns {name_some(table.cells.columns)}. Name two of them azimuth "
            "(clockwise from north) and elevation, both in degrees."
        )
        raise InputError(Problem(path.name, message))
    return pd.DataFrame({"azimuth": table.numbers(azimuth), "elevation": table.numbers(elevation)})


def _read_pvgis(path: Path) -> pd.DataFrame | None:
    """PVGIS's own JSON or text, whose azimuth counts from south; None for any other file."""
    if path.suffix.lower() not in (".json", ".csv", ".txt") or not path.is_file():
        return None
    text = decode_text(path, None, Findings())
    header = _PVGIS_HEADER.search(text)
    try:
        if text.lstrip().startswith("{"):
            profile = json.loads(text)["outputs"]["horizon_profile"]
            pairs = [(point["A"], point["H_hor"]) for point in profile]
        elif header:
            # A legend follows the numbers, and each of its lines starts with a letter.
            lines = [line.strip() for line in text[header.end() :].splitlines()]
            cells = [re.split(r"[\s,;]+", line) for line in lines if line and not line[0].isalpha()]
            pairs = [(row[0], row[1]) for row in cells]
        else:
            return None
        from_south, elevation = np.array(pairs, dtype=float).T
    except (ValueError, LookupError, TypeError):
        message = (
            "is not a whole PVGIS horizon profile with A and H_hor. Download it again, or give a "
            "table of azimuth and elevation."
        )
        raise InputError(Problem(path.name, message)) from None
    rows = np.arange(1, len(elevation) + 1)
    return pd.DataFrame({"azimuth": from_south + 180, "elevation": elevation}, index=rows)
