"""Where the sun stands during a time step."""

import numpy as np
import pandas as pd
import pvlib
from numpy.typing import NDArray

# Refraction lifts the sun's centre into view when it is this far below the horizon, degrees.
_SUNRISE_ELEVATION = -0.5667
_EPOCH = pd.Timestamp(0, tz="UTC")


def sunlit_position(
    starts: pd.DatetimeIndex, step_h: float, latitude: float, longitude: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Apparent elevation and azimuth in degrees, in the middle of each step's sunlit part.

    The middle of a step that holds a sunrise may be in the dark, although the station measured
    beam. A step with no sun at all gets the position at its middle.
    """
    days = ((starts - _EPOCH) / pd.Timedelta(days=1)).to_numpy() + step_h / 48
    declination, fast_min = _season(days)
    from_noon = 2 * np.pi * ((days + fast_min / 1440 + longitude / 360) % 1 - 0.5)
    sin_latitude, cos_latitude = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    axial, equatorial = np.sin(declination), np.cos(declination)

    at_sunset = np.sin(np.radians(_SUNRISE_ELEVATION)) - sin_latitude * axial
    sunset = np.arccos(np.clip(at_sunset / (cos_latitude * equatorial), -1, 1))
    half_step = np.pi * step_h / 24
    first = np.maximum(from_noon - half_step, -sunset)
    last = np.minimum(from_noon + half_step, sunset)
    from_noon = np.where((first < last) & (sunset < np.pi), (first + last) / 2, from_noon)

    meridian = equatorial * np.cos(from_noon)
    east = -equatorial * np.sin(from_noon)
    north = cos_latitude * axial - sin_latitude * meridian
    up = sin_latitude * axial + cos_latitude * meridian
    elevation = np.degrees(np.arcsin(np.clip(up, -1, 1)))
    risen = elevation > _SUNRISE_ELEVATION
    lift = pvlib.spa.atmospheric_refraction_correction(1013.25, 12, elevation[risen], 0.5667)
    elevation[risen] += np.maximum(lift, 0)
    return elevation, np.degrees(np.arctan2(east, north)) % 360


def _season(days: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The declination in radians and the equation of time in minutes, at days since 1970.

    Both change so slowly that NREL's costly algorithm is needed only once a day.
    """
    midnights = np.union1d(np.floor(days), np.floor(days) + 1)
    times = _EPOCH + pd.to_timedelta(midnights, unit="D")
    # At the north pole the sun's elevation is its declination.
    sun = pvlib.solarposition.spa_python(times, 90, 0)
    declination = np.interp(days, midnights, sun["elevation"])
    return np.radians(declination), np.interp(days, midnights, sun["equation_of_time"])
