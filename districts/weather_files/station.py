"""What the lines above a plain table say about its place and its clock."""

import re
from itertools import pairwise

import numpy as np

from districts.findings import Findings
from districts.tables import Table, parse_numbers
from districts.tables.spelling import fold
from districts.weather_files.settings import WeatherFile
from districts.zones import fixed_zone

_NAMES = {
    **{"latitude": "latitude", "lat": "latitude", "longitude": "longitude", "lon": "longitude"},
    **{"elevation": "altitude_m", "altitude": "altitude_m"},
    **{"timezone": "offset_h", "utcoffsetseconds": "offset_s"},
}
# A hemisphere's letter after the number would change its sign, so such a line is not used.
_PAIR = re.compile(r"\b(lat(?:itude)?|lon(?:gitude)?)[\s:=]+(-?\d+[.,]\d+)(?![\d°]| ?[SW]\b)", re.I)


def with_station(file: WeatherFile, table: Table, findings: Findings) -> WeatherFile:
    """`file`, with the place and offset that the table states where the study states none."""
    pairs = [pair for line in table.title for pair in _PAIR.findall(line)]
    for names, values in pairwise(table.above):
        pairs += zip(names, values, strict=False)
    facts: dict[str, float] = {}
    for name, text in pairs:
        if fold(name) in _NAMES and np.isfinite(value := parse_numbers([text], None)[0]):
            facts.setdefault(_NAMES[fold(name)], float(value))

    taken: dict[str, float | str] = {}
    if file.latitude is None and {"latitude", "longitude"} <= set(facts):
        if abs(facts["latitude"]) <= 90 and abs(facts["longitude"]) <= 180:
            taken = {key: facts[key] for key in ("latitude", "longitude")}
        if file.altitude_m is None and "altitude_m" in facts:
            taken["altitude_m"] = facts["altitude_m"]
    offset_h = facts.get("offset_h", facts.get("offset_s", np.nan) / 3600)
    if file.timezone is None and abs(offset_h) <= 14:
        taken["timezone"] = str(fixed_zone(60 * offset_h))
    if taken:
        listed = ", ".join(f"{key} {value}" for key, value in taken.items())
        findings.note("assumed", table.source, f"{listed}, as the rows above the table say.")
    return file.model_copy(update=taken)
