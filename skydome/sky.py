"""The sky step by step, and summed over any selection of steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pvlib
from numpy.typing import ArrayLike, NDArray

from skydome.arguments import one_each, within
from skydome.dome import PATCHES, cell_containing, direction
from skydome.perez import perez_patches
from skydome.sun import sunlit_position


@dataclass(frozen=True, eq=False)
class CumulativeSky:
    """The light of many steps at once, after Robinson and Stone (2004).

    The beam is gathered in cells of 3 by 2 degrees and keeps its mean direction in each, so that
    totals agree with the sum of the steps.

    Attributes:
        diffuse_kwh_m2: What each of the 145 patches gives a plane facing it.
        sun_kwh_m2: Beam on a plane facing the sun, for each cell that the sun visited.
        sun_elevation, sun_azimuth: The direction of that beam, degrees.
    """

    diffuse_kwh_m2: NDArray[np.float64]
    sun_kwh_m2: NDArray[np.float64]
    sun_elevation: NDArray[np.float64]
    sun_azimuth: NDArray[np.float64]

    @property
    def beam_kwh_m2(self) -> NDArray[np.float64]:
        """The beam by the patch that the sun was in."""
        patch = PATCHES.containing(self.sun_elevation, self.sun_azimuth)
        return np.bincount(patch, self.sun_kwh_m2, len(PATCHES)).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Sky:
    """The sun and the diffuse sky in each time step. `sky[steps]` selects steps as NumPy does.

    Attributes:
        diffuse_w_m2: (steps, 145), what each patch gives a plane facing it.
        dni_w_m2: Beam on a plane facing the sun; 0 while the sun is down.
        sun_elevation, sun_azimuth: Degrees.
        step_h: The length of a step.
    """

    diffuse_w_m2: NDArray[np.float32]
    dni_w_m2: NDArray[np.float64]
    sun_elevation: NDArray[np.float64]
    sun_azimuth: NDArray[np.float64]
    step_h: float = 1.0

    def __post_init__(self) -> None:
        steps = len(self.dni_w_m2)
        shapes = [np.shape(a) for a in (self.diffuse_w_m2, self.sun_elevation, self.sun_azimuth)]
        if shapes != [(steps, len(PATCHES)), (steps,), (steps,)]:
            raise ValueError(
                f"a sky of {steps} steps needs ({steps}, 145) patches and {steps} elevations and "
                f"azimuths of the sun, but their shapes are {shapes}"
            )

    def __len__(self) -> int:
        return len(self.dni_w_m2)

    def __getitem__(self, steps: Any) -> "Sky":
        chosen = np.atleast_1d(np.arange(len(self))[steps])
        return Sky(
            self.diffuse_w_m2[chosen],
            self.dni_w_m2[chosen],
            self.sun_elevation[chosen],
            self.sun_azimuth[chosen],
            self.step_h,
        )

    @cached_property
    def lit(self) -> NDArray[np.bool_]:
        """Whether each step has any light."""
        return (self.dni_w_m2 > 0) | (self.diffuse_w_m2 @ np.ones(len(PATCHES), np.float32) > 0)

    def cumulative(self) -> CumulativeSky:
        """The sum of all steps. For a season or a time of day, use `sky[steps].cumulative()`."""
        kwh_per_w = self.step_h / 1000
        sunny = self.dni_w_m2 > 0
        elevation, azimuth = self.sun_elevation[sunny], self.sun_azimuth[sunny]
        beam = direction(elevation, azimuth) * (self.dni_w_m2[sunny] * kwh_per_w)[:, None]
        _, cell = np.unique(cell_containing(elevation, azimuth), return_inverse=True)
        east, north, up = (np.bincount(cell, component) for component in beam.T)
        level = np.hypot(east, north)
        return CumulativeSky(
            diffuse_kwh_m2=self.diffuse_w_m2.sum(axis=0, dtype=np.float64) * kwh_per_w,
            sun_kwh_m2=np.hypot(level, up),
            sun_elevation=np.degrees(np.arctan2(up, level)),
            sun_azimuth=np.degrees(np.arctan2(east, north)) % 360,
        )


def perez_sky(
    starts: pd.DatetimeIndex,
    dni_w_m2: ArrayLike,
    dhi_w_m2: ArrayLike,
    latitude: float,
    longitude: float,
    *,
    step_h: float | None = None,
) -> Sky:
    """Build the Perez all-weather sky from a station's measurements.

    Args:
        starts: The start of each step, with a time zone. pvlib's EPW reader gives starts; its
            TMY3 reader gives ends.
        dni_w_m2: Mean direct normal irradiance of each step. It is dropped in a step that lies
            wholly between sunset and sunrise.
        dhi_w_m2: Mean diffuse horizontal irradiance of each step.
        latitude, longitude: Of the station, degrees north and east.
        step_h: The length of a step, at most 3 hours. By default the usual gap between `starts`.
    """
    starts = pd.DatetimeIndex(starts)
    if starts.tz is None or starts.hasnans:
        raise ValueError("starts must all be times with a time zone: use tz_localize")
    within("latitude", latitude, -90, 90)
    within("longitude", longitude, -180, 180)
    if step_h is None:
        if len(starts) < 2:
            raise ValueError("give step_h: one time does not tell the length of a step")
        step_h = float(np.median((starts[1:] - starts[:-1]).total_seconds())) / 3600
    if not 0 < step_h <= 3:
        raise ValueError(
            f"steps of {step_h:g} h do not tell where the sun is. If the times are a selection "
            "of shorter steps, give their length as step_h"
        )
    dni = one_each("dni_w_m2", within("dni_w_m2", dni_w_m2, 0, 2000), len(starts), "steps")
    dhi = one_each("dhi_w_m2", within("dhi_w_m2", dhi_w_m2, 0, 2000), len(starts), "steps")

    elevation, azimuth = sunlit_position(starts, step_h, latitude, longitude)
    dni[elevation <= 0] = 0
    lit = dhi > 0
    extraterrestrial = pvlib.irradiance.get_extra_radiation(starts.day_of_year.to_numpy()[lit])
    diffuse = np.zeros((len(starts), len(PATCHES)), np.float32)
    diffuse[lit] = perez_patches(dni[lit], dhi[lit], elevation[lit], azimuth[lit], extraterrestrial)
    return Sky(diffuse, dni, elevation, azimuth, step_h)
