"""Made-up cloudless years, with the sun placed by pvlib alone, and their light on any plane."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib

from tests.districts.made_up import steps_of, write_rows

GENEVA = (46.2, 6.1, 1)


def sun_at(times, latitude, longitude):
    day = times.tz_convert("UTC").day_of_year.to_numpy()
    delay_min = pvlib.solarposition.equation_of_time_spencer71(day)
    angle = np.radians(pvlib.solarposition.hour_angle(times, longitude, delay_min))
    angle = (angle + np.pi) % (2 * np.pi) - np.pi
    declination, latitude = pvlib.solarposition.declination_spencer71(day), np.radians(latitude)
    zenith = pvlib.solarposition.solar_zenith_analytical(latitude, angle, declination)
    azimuth = pvlib.solarposition.solar_azimuth_analytical(latitude, angle, declination, zenith)
    return np.degrees(zenith), np.degrees(azimuth)


def clear_year(place=GENEVA, year=2025, late_min=0, step_min=60):
    """Means by the start of their step in standard time, with light `late_min` after its sun."""
    return _clear_year(place, year, late_min, step_min).copy()


@cache
def _clear_year(place, year, late_min, step_min):
    latitude, longitude, offset_h = place
    starts = steps_of(year, step_min)
    utc = (starts - pd.Timedelta(minutes=60 * offset_h + late_min)).tz_localize("UTC")
    samples = [utc + pd.Timedelta(minutes=step_min * share) for share in (1 / 6, 1 / 2, 5 / 6)]
    cosine = np.cos(np.radians([sun_at(times, latitude, longitude)[0] for times in samples]))
    cosine = cosine.clip(0)
    dni, dhi = 700 * cosine**0.4, 100 * cosine**0.7
    values = {"ghi": dni * cosine + dhi, "dni": dni, "dhi": dhi}
    year = pd.DataFrame({name: v.mean(axis=0) for name, v in values.items()}, index=starts)
    # The temperature tells the date and the hour: 3.14 is March at 14:00.
    return year.round().assign(temperature=starts.month + starts.hour / 100, wind=2.0)


def write_epw(path, year, place=GENEVA, name="Made up", years=None, encoding="utf-8"):
    latitude, longitude, offset_h = place
    header = (
        f"LOCATION,{name},-,-,made up,0,{latitude},{longitude},{offset_h},400\n"
        "DESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\n"
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,\nCOMMENTS 2,\n"
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31"
    )
    times = year.index
    return write_rows(
        path,
        header,
        *(times.year if years is None else years, times.month, times.day, times.hour + 1, "0,?"),
        *(year["temperature"], "0,50,99999,0,0,0", year["ghi"], year["dni"], year["dhi"]),
        *("0,0,0,0,0", year["wind"], ",".join("0" * 13)),
        encoding=encoding,
    )


def beam_kwh_m2(weather, azimuth, tilt=90):
    hours = weather.hours
    middles = hours.index + pd.Timedelta(minutes=30 + weather.sun_offset_min)
    sun = sun_at(middles, weather.latitude, weather.longitude)
    facing = pvlib.irradiance.aoi_projection(tilt, azimuth, *sun).clip(0)
    return facing @ hours["dni_w_m2"].to_numpy() / 1000
