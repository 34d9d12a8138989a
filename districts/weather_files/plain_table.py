"""Weather from a table of times, temperature and irradiance."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.findings import Findings, InputError, Problem, name_some
from districts.series.time_columns import find_time_columns
from districts.series.timeline import build_timeline, count_data_rows
from districts.tables import Table, read_table
from districts.tables.spelling import fold
from districts.weather_files.record import Record
from districts.weather_files.settings import WeatherFile
from districts.weather_files.station import with_station
from districts.zones import parse_zone, zone_at

NO_PLACE = "does not say where it is from. Set the weather's `latitude` and `longitude`."

# Matched against a name without its unit, case, accents, spaces and punctuation.
_NAMES = {
    "ghi": r"ghi|gh|ggh|ghor|irr|(global|solar|shortwave)(horizontal|solar)?(irradiance|radiation)?"
    r"|irradiance|globalstrahlung|allskysfcswdwn|gre000[hz]0|ssrd|glohorrad|rayonnementglobal",
    "dni": r"dni|gbn|bni|(direct|beam)normal(irradiance|radiation)?|beamirradiance|dirnormrad"
    r"|allskysfcswdni",
    "dhi": r"dhi|gdh|gdhor|dif|diffuse(horizontal)?(irradiance|radiation)?|diffusstrahlung"
    r"|allskysfcswdiff|difhorrad",
    "bhi": r"bhi|gbh|directradiation|(direct|beam)horizontal(irradiance|radiation)?",
    "temperature": r"t|t2m|ta|text|tamb|tair|tout|tdry|(air|ambient|outdoor|outside|drybulb|luft)?"
    r"temp(erature?)?(air|2m)?|drybulb|tre200[hs]0",
    "wind": r"wind|wind(speed|geschwindigkeit)(10m)?|ws(10m)?|wspd|ff|fkl010[hz]0",
}
_IRRADIANCE_UNITS = {"w/m2": 1, "kw/m2": 1000}
_IRRADIATION_WH_M2 = {
    **{"wh/m2": 1, "kwh/m2": 1000, "j/m2": 1 / 3600},
    **{"kj/m2": 1 / 3.6, "mj/m2": 1000 / 3.6, "j/cm2": 10 / 3.6},
}
_TEMPERATURE_UNITS = {"c": (0, 1), "k": (273.15, 1), "f": (32, 5 / 9)}
_WIND_UNITS = {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444, "knots": 0.514444}
_UNIT = re.compile(
    r"\s*[\[(]([^\])]{1,12})[\])]$|[ _,]+((?:[kM]?Wh?|[kM]?J)[/_ ]?c?m\S*|(?:°|deg_?)?[CKF]"
    r"|m[/_]s|km[/_]?h|mph)$",
    re.IGNORECASE,
)


def read_plain_table(
    file: WeatherFile, site: tuple[float, float] | None, findings: Findings
) -> Record:
    table = read_table(file.file, series=True, sheet=file.sheet, decimal=file.decimal)
    findings.notes += table.notes
    columns = _find_columns(table, file)
    file = with_station(file, table, findings)
    if file.latitude is not None and file.longitude is not None:
        site = (file.latitude, file.longitude)
    elif site is None:
        raise InputError(Problem(table.source, NO_PLACE))
    else:
        message = f"taken to be from the buildings' place, {site[0]:.3f}, {site[1]:.3f}."
        findings.note("assumed", table.source, f"{message} Else set `latitude` and `longitude`.")

    times = find_time_columns(table)
    table = table.head(count_data_rows(table, times, findings))
    numbers = np.column_stack([table.numbers(name) for name in columns.values()])
    timeline = build_timeline(table, times, numbers, file, parse_zone(zone_at(*site)), findings)
    values, read_as = {}, []
    for (variable, name), column in zip(
        columns.items(), numbers[timeline.positions].T, strict=True
    ):
        unit = dict(file.units).get(variable) or _split(name)[1]  # type: ignore[call-overload]
        values[variable], unit = _convert(column, variable, unit, timeline.lengths_min, table)
        read_as.append(f"{variable} from {name!r} in {unit}")
    message = f"{'; '.join(read_as)}. Set `columns` or `units` if that is wrong."
    findings.note("assumed", table.source, message)
    return Record(
        file.file.stem,
        *site,
        altitude_m=file.altitude_m,
        values=pd.DataFrame(values),
        starts=timeline.starts,
        lengths_min=timeline.lengths_min,
        utc_offset_min=timeline.utc_offset_min,
        dated=timeline.dated,
        is_local=False,
    )


def _split(name: str) -> tuple[str, str | None]:
    """A column's name and its unit. The (h) of PVGIS's G(h) is part of the name."""
    name = name.translate({0xFF08: "(", 0xFF09: ")"})  # the brackets of East Asian keyboards
    match = _UNIT.search(name)
    if match is None or match[1] in ("h", "n"):
        return name, None
    return name[: match.start()], match[1] or match[2]


def _find_columns(table: Table, file: WeatherFile) -> dict[str, str]:
    names = list(table.cells.columns)
    listed = f"Its columns are {name_some(map(repr, names), 12)}."
    columns: dict[str, str] = {}
    for chosen, wanted in file.columns.items():
        found = table.find(wanted)
        if found is None:
            raise InputError(Problem(table.source, f"has no column {wanted!r}. {listed}"))
        columns[chosen] = found
    for variable, pattern in _NAMES.items():
        fits = [name for name in names if re.fullmatch(pattern, fold(_split(name)[0]))]
        fits = [name for name in fits if name not in columns.values()]
        if len(fits) > 1 and variable not in columns:
            message = f"{name_some(map(repr, fits))} could each be its {variable}."
            raise InputError(Problem(table.source, f"{message} Name one in `columns`."))
        if fits:
            columns.setdefault(variable, fits[0])

    lacks = [] if "temperature" in columns else ["air temperature"]
    if "ghi" not in columns and not ("dhi" in columns and {"dni", "bhi"} & set(columns)):
        lacks.append("global horizontal irradiance")
    if lacks:
        remedy = 'If they are there, name them: columns = { ghi = "...", temperature = "..." }.'
        if any("horizon_" in name.lower() or "H_hor" in name for name in names):
            remedy = "This is a horizon profile. Give a year of weather instead."
        message = (
            "is not EPW, TMY3, PVGIS, NSRDB or DWD TRY, and as a table it has no "
            f"{' and no '.join(lacks)}. {listed} {remedy}"
        )
        raise InputError(Problem(table.source, message))
    return columns


def _convert(
    values: NDArray[np.float64],
    variable: str,
    unit: str | None,
    lengths_min: NDArray[np.float64],
    table: Table,
) -> tuple[NDArray[np.float64], str]:
    """To W/m2, C or m/s, which are also what a column with no unit is taken to be in."""
    unit = unit or {"temperature": "C", "wind": "m/s"}.get(variable, "W/m2")
    key = re.sub(r"[\s^*°º]|deg(rees?)?_?|elsius|elvin|ahrenheit", "", unit.lower())
    key = re.sub(r"[/_.]?(c?m)(?:-?2|²|⁻²)$", r"/\g<1>2", key)
    key = re.sub(r"^(m|km)[/_]?([sh])(?:-1)?$", r"\1/\2", key)
    # Codes for a missing value must not be scaled into the range of real ones.
    values = np.where(np.isin(values, (-9999, -999, -99)), np.nan, values)
    if variable == "temperature":
        known = list(_TEMPERATURE_UNITS)
        if key in known:
            zero, factor = _TEMPERATURE_UNITS[key]
            return (values - zero) * factor, unit
    elif variable == "wind":
        known = list(_WIND_UNITS)
        if key in known:
            return values * _WIND_UNITS[key], unit
    else:
        known = [*_IRRADIANCE_UNITS, *_IRRADIATION_WH_M2]
        if key in _IRRADIANCE_UNITS:
            return values * _IRRADIANCE_UNITS[key], unit
        if key in _IRRADIATION_WH_M2:
            return values * _IRRADIATION_WH_M2[key] * 60 / lengths_min, f"{unit} a step"
    message = f"{unit!r} is not a unit of {variable}. Set units.{variable} to {', '.join(known)}."
    raise InputError(Problem(table.source, message))
