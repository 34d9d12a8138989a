"""The published weather formats, through pvlib's readers where it has one."""

import csv
import io
import json
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pvlib import iotools
from pyproj import Transformer

from districts.findings import Findings, InputError, Problem
from districts.series.dates import PLACEHOLDER_YEAR
from districts.tables.delimited import as_commas
from districts.weather_files.record import Record

Reader = Callable[[str, str, Findings], Record]

_PVLIB_NAMES = {
    **{"ghi": "ghi", "dni": "dni", "dhi": "dhi"},
    **{"temp_air": "temperature", "wind_speed": "wind"},
}
_EPW_FIELDS = 35
_EPW_NEEDED = (0, 1, 2, 3, 6, 13, 14, 15, 21)
_HOUR = pd.Timedelta(hours=1)


def read_published(text: str, source: str, findings: Findings) -> Record | None:
    """Recognise a format by its content, whatever the file is called. None for a plain table."""
    for name, (signature, reader) in _FORMATS.items():
        found = re.search(signature, text[:20_000], flags=re.IGNORECASE | re.MULTILINE)
        if found is None:
            continue
        # A title may have been typed above the header.
        start = 0 if name in ("DWD TRY", "PVGIS JSON") else found.start()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                return reader("\n" * text.count("\n", 0, start) + text[start:], source, findings)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            message = f"looks like {name} but is damaged: {cause.splitlines()[0][:150]}."
            raise InputError(Problem(source, f"{message} Download it again.")) from None
    return None


def _lines(text: str, source: str) -> dict[int, str]:
    """The lines that are not empty, by number, as they were before a spreadsheet saved them."""
    numbered = enumerate(as_commas(text, source).split("\n"), start=1)
    return {number: line for number, line in numbered if line}


def _check_numbers(rows: dict[int, list[str]], fields: tuple[int, ...], source: str) -> None:
    for number, cells in rows.items():
        try:
            for field in fields:
                float(cells[field] or "nan")
        except (ValueError, IndexError):
            cause = "is cut short"
            if field < len(cells):
                cause = f"has {cells[field][:20]!r} where field {field + 1} should be a number"
            message = f"line {number} {cause}. Correct or delete it, or download the file again."
            raise InputError(Problem(source, message)) from None


def _record(
    data: pd.DataFrame,
    place: dict[str, Any],
    name: str,
    starts: pd.DatetimeIndex,
    step_min: float,
    utc_offset_h: float,
) -> Record:
    values = data.rename(columns=_PVLIB_NAMES).filter(items=list(_PVLIB_NAMES.values()))
    return Record(
        name=name.strip(' "'),
        latitude=float(place["latitude"]),
        longitude=float(place["longitude"]),
        altitude_m=float(place["altitude" if "altitude" in place else "elevation"]),
        values=values.astype(float).reset_index(drop=True),
        starts=starts,
        lengths_min=np.full(len(starts), float(step_min)),
        utc_offset_min=60 * float(utc_offset_h),
    )


def _hour_starts(years: Any, data: pd.DataFrame) -> pd.DatetimeIndex:
    """From hours numbered 1 to 24. A 29 February in a year that has none gets a leap year."""
    leap_day = ((data["month"] == 2) & (data["day"] == 29)).to_numpy()
    years = np.broadcast_to(years, len(data))
    if (years[leap_day] % 4).any():
        years = np.full(len(data), PLACEHOLDER_YEAR)
    days = pd.to_datetime(data[["month", "day"]].assign(year=years))
    return pd.DatetimeIndex(days + (data["hour"] - 1) * _HOUR)


def _read_epw(text: str, source: str, findings: Findings) -> Record:
    lines = _lines(text, source)
    header = [line for line in lines.values() if not line[0].isdigit()]
    rows = {n: line.split(",")[:_EPW_FIELDS] for n, line in lines.items() if line[0].isdigit()}
    if not rows:
        raise InputError(Problem(source, "has a header but no rows. Download it again."))
    _check_numbers(rows, _EPW_NEEDED, source)
    # A comma in the station's name would push the numbers along.
    location = next(csv.reader(header[:1]))
    location = [cell.replace(",", " ") for cell in [*location[:2], *"----", *location[-4:]]]
    body = (",".join(cells + [""] * (_EPW_FIELDS - len(cells))) for cells in rows.values())
    clean = "\n".join([",".join(location), *["-"] * 6, "," * (_EPW_FIELDS - 1), *body])
    data, place = iotools.read_epw(io.StringIO(clean), coerce_year=PLACEHOLDER_YEAR)
    data = data.reset_index(drop=True)

    years = np.array([int(cells[0]) for cells in rows.values()])
    years = np.where((years > 1900) & (years < 2200), years, PLACEHOLDER_YEAR + 1)
    starts = _hour_starts(years, data)
    within_hour = pd.Series(starts).groupby(starts).cumcount().to_numpy()
    periods = re.search(r"^DATA PERIODS,\d+,([1-9]\d?),", "\n".join(header), re.I | re.M)
    step_min = 60 / int(periods[1]) if periods else 60
    if step_min < 60:
        starts += pd.to_timedelta(within_hour * step_min, unit="min")

    stated = re.search(r"Irradiance Time Offset \(h\): ?(-?[\d.]+)", "\n".join(header), re.I)
    if stated or "ECMWF/ERA,unknown".casefold() in header[0].casefold():
        message = f"PVGIS writes its hours in UTC, whatever the header says (UTC{place['TZ']:+g})."
        findings.note("repaired", source, message)
        place["TZ"], place["city"] = 0, "PVGIS typical year"
    if stated:
        # The irradiance is that of an instant, this long after the end of the row's hour.
        starts += pd.Timedelta(hours=0.5 + float(stated[1]))
    return _record(data, place, place["city"], starts, step_min, place["TZ"])


def _read_tmy3(text: str, source: str, findings: Findings) -> Record:
    lines = _lines(text, source)
    station = [cell.replace(",", " ") for cell in next(csv.reader(lines.values()))]
    body = list(lines.values())[1:]
    rows = {number: line.split(",") for number, line in list(lines.items())[2:]}
    _check_numbers(rows, (4, 7, 10, 31, 46), source)
    data, place = iotools.read_tmy3(io.StringIO("\n".join([",".join(station), *body])))
    # pvlib's index moves the end of a leap year's February into March, so take the file's own.
    days = pd.to_datetime(data["Date (MM/DD/YYYY)"], format="%m/%d/%Y").to_numpy()
    hours = data["Time (HH:MM)"].str.split(":").str[0].astype(int).to_numpy()
    starts = pd.DatetimeIndex(days) + pd.to_timedelta(hours - 1, unit="h")
    return _record(data, place, place["Name"].title(), starts, 60, place["TZ"])


def _read_pvgis_csv(text: str, source: str, findings: Findings) -> Record:
    # The lines about the place have no separator, so they take no part in finding it.
    lines = [line.strip('"') for line in _lines(text, source).values()]
    lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) if "): " in line else line for line in lines]
    _refuse_pvgis_series(not any(line.startswith("month,year") for line in lines), source)
    hours = sum(bool(re.match(r"\d{8}:\d{4},", line)) for line in lines)
    if hours != 8760:
        message = f"has {hours:,} hours, but a PVGIS typical year has 8,760. Download it again."
        raise InputError(Problem(source, message))
    data, meta = iotools.read_pvgis_tmy(io.BytesIO("\n".join(lines).encode()), "csv")
    return _pvgis_record(data, meta["inputs"], meta["inputs"].get("irradiance time offset"))


def _read_pvgis_json(text: str, source: str, findings: Findings) -> Record:
    _refuse_pvgis_series("tmy_hourly" not in json.loads(text)["outputs"], source)
    data, meta = iotools.read_pvgis_tmy(io.StringIO(text), "json")
    place = meta["inputs"]["location"]
    return _pvgis_record(data, place, place.get("irradiance_time_offset"))


def _refuse_pvgis_series(is_series: bool, source: str) -> None:
    if is_series:
        message = (
            "comes from PVGIS, but is not a typical year with horizontal irradiance. Download "
            "the typical meteorological year (TMY) for the place."
        )
        raise InputError(Problem(source, message))


def _pvgis_record(data: pd.DataFrame, place: dict[str, Any], offset_h: float | None) -> Record:
    # The irradiance is that of an instant, `offset_h` after the stamp: the middle of its hour.
    starts = data.index.tz_convert(None) + ((offset_h or 0) - 0.5) * _HOUR
    return _record(data, place, "PVGIS typical year", starts, 60, 0)


def _read_nsrdb(text: str, source: str, findings: Findings) -> Record:
    lines = _lines(text, source)
    names, facts, columns = csv.reader(list(lines.values())[:3])
    rows = {number: line.split(",") for number, line in list(lines.items())[3:]}
    _check_numbers(rows, tuple(range(len(columns))), source)
    # pvlib takes whole hours and metres only, and India is at UTC+5.5.
    stated = dict(zip(names, facts, strict=False))
    whole = stated | dict.fromkeys(("Time Zone", "Local Time Zone", "Elevation"), "0")
    head = [",".join(cell.replace(",", " ") for cell in row) for row in (whole, whole.values())]
    clean = "\n".join([*head, *list(lines.values())[2:]])
    data, place = iotools.read_nsrdb_psm4(io.StringIO(clean))
    place["altitude"] = stated["Elevation"]
    stamps = data.index.tz_localize(None)
    step = pd.Series(stamps).diff().median()
    # Each value is that of an instant, which stands for the step around it.
    name = f"NSRDB {stated.get('Location ID', '')}"
    step_min = step / pd.Timedelta(minutes=1)
    return _record(data, place, name, stamps - step / 2, step_min, float(stated["Time Zone"]))


def _read_dwd_try(text: str, source: str, findings: Findings) -> Record:
    lines = [line.split() for line in text.split("\n")]
    stars = next(n for n, cells in enumerate(lines) if cells and cells[0].startswith("***"))
    names = next(cells for cells in reversed(lines[:stars]) if cells)
    rows = {n: cells for n, cells in enumerate(lines, start=1) if n > stars + 1 and cells}
    _check_numbers(rows, tuple(range(len(names))), source)
    data = pd.DataFrame(list(rows.values()), columns=names).astype(float)
    data = data.rename(columns={"MM": "month", "DD": "day", "HH": "hour"})
    if "RW" in data:
        to_degrees = Transformer.from_crs("EPSG:3034", "EPSG:4326", always_xy=True)
        longitude, latitude = to_degrees.transform(data["RW"][0], data["HW"][0])
    else:
        # The 2010 edition: "Lage: 53°32'N <- B.   8°35'O <- L.     7 Meter über NN".
        angles = re.findall(r"(\d+)\D{1,3}(\d+)'\s*[NOE]", text[:2000])
        latitude, longitude = (int(degrees) + int(minutes) / 60 for degrees, minutes in angles[:2])
    altitude = re.search(r"(-?\d+) Meter \S+ber NN", text)
    return Record(
        name="DWD test reference year",
        latitude=latitude,
        longitude=longitude,
        altitude_m=float(altitude[1]) if altitude else None,
        values=data[["B", "D", "t", "WG"]].set_axis(["bhi", "dhi", "temperature", "wind"], axis=1),
        starts=_hour_starts(PLACEHOLDER_YEAR, data),
        lengths_min=np.full(len(data), 60.0),
        utc_offset_min=60,
        dated=False,
    )


_FORMATS: dict[str, tuple[str, Reader]] = {
    "EPW": (r'^[ "]*LOCATION[ "]*[,;\t](?:.*[,;\t]){8}.*\d.*\s+[,;\t\s"]*[A-Z]{4}', _read_epw),
    "TMY3": (r'^[ "]*\d{6}.*\n[,;\t\s"]*Date \(MM/DD/YYYY\)', _read_tmy3),
    "PVGIS CSV": (r'^"?Latitude \(decimal degrees\):', _read_pvgis_csv),
    "PVGIS JSON": (r'\A\s*\{\s*"(inputs|outputs|meta)"', _read_pvgis_json),
    "NSRDB": (r'^"?Source"?[,;\t] ?"?Location ID.*Local Time Zone', _read_nsrdb),
    "DWD TRY": (r"^\s*(RW\s+HW|RG\s+IS)\s+MM\s+DD\s+HH\s", _read_dwd_try),
}
