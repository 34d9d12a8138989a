"""Where the sun stands during a time step."""

import numpy as np
import pandas as pd
import pvlib
from numpy.typing import NDArray


def sunlit_position(
    starts: pd.DatetimeIndex, step_h: float, latitude: float, longitude: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Apparent elevation and azimuth in degrees, in the middle of each step's sunlit part.

    The middle of a step that holds a sunrise may be in the dark, although the station measured
    beam. A step with no sun at all gets the position at its middle.
    """

    def position(times: pd.DatetimeIndex) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        sun = pvlib.solarposition.ephemeris(times, latitude, longitude)
        return np.array(sun["apparent_elevation"]), np.array(sun["azimuth"])

    starts = starts.tz_convert("UTC")
    step = pd.Timedelta(hours=step_h)
    elevation, azimuth = position(starts + step / 2)

    # The sun climbs by at most 15 degrees an hour, so no other step can hold a sunrise or sunset.
    low = np.flatnonzero(np.abs(elevation) < 7.5 * step_h + 1)
    if low.size:
        first, last = position(starts[low].append(starts[low] + step))[0].reshape(2, -1)
        middle = elevation[low]
        early, early_centre = _sunlit_part(first, middle)
        late, late_centre = _sunlit_part(middle, last)
        sunlit = early + late
        centre = (early * early_centre + late * (1 + late_centre)) / np.maximum(2 * sunlit, 1e-12)
        partly = (sunlit > 0) & (sunlit < 2)
        if partly.any():
            moved = low[partly]
            seconds = np.round(centre[partly] * step_h * 3600)
            times = starts[moved] + pd.to_timedelta(seconds, unit="s")
            elevation[moved], azimuth[moved] = position(times)
    return elevation, azimuth


def _sunlit_part(
    first: NDArray[np.float64], last: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Length and centre of the part of (0, 1) in which a linear elevation is positive."""
    length = (np.maximum(first, 0) + np.maximum(last, 0)) / (np.abs(first) + np.abs(last) + 1e-300)
    return length, np.where(first > last, length / 2, 1 - length / 2)
