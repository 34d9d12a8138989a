"""A use's demand through the year, and how one building departs from it."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.calendar import DAYS, HOURS

_SHIFT_H = 0.75
_DAY_SPREAD = 0.10
_CONTRAST_SPREAD = 0.10


@dataclass(frozen=True)
class Clock:
    """The 8,760 hours as people live them."""

    times: pd.DatetimeIndex
    day_of_work_week: NDArray[np.int_]
    """0 on the first working day."""
    latitude: float


def yearly_profile(
    shapes: pd.DataFrame, use: str, demand: str, figures: pd.Series, clock: Clock
) -> NDArray[np.float64]:
    """The share of the year's demand that falls in each hour."""
    day = clock.times.day_of_year.to_numpy()
    north = clock.latitude >= 0
    # The long school holiday is centred on 1 August in the north and on 8 January in the south.
    from_break = np.abs((day - (213 if north else 8) + 182.5) % DAYS - 182.25)
    is_open = clock.day_of_work_week < figures["open_days"]
    is_open &= from_break > 3.5 * figures["summer_break_weeks"]
    on_open, on_closed = (
        shapes.loc[(use, demand, kind)].to_numpy()[clock.times.hour] for kind in ("open", "closed")
    )
    levels = np.where(is_open, on_open, on_closed)
    if demand == "electricity":
        # The swing comes from long winter nights, so it fades towards the equator.
        swing = figures["winter_swing"] * np.clip(clock.latitude / 45, -1, 1)
        levels = levels * (1 + swing * np.cos(2 * np.pi * (day - 1) / DAYS))
    return np.asarray(levels / levels.sum())


@dataclass(frozen=True)
class Habits:
    """How one building departs from its use's profile. The same for all of its demands."""

    shift_h: NDArray[np.float64]
    """For each day."""
    level: NDArray[np.float64]
    """For each day."""
    contrast: float

    @classmethod
    def draw(cls, building: str, seed: int, diversity: float) -> "Habits":
        key = hashlib.sha256(f"{seed}:{building}".encode()).digest()
        random = np.random.default_rng(int.from_bytes(key[:16], "big"))
        # Uniform draws with a standard deviation of 1, so that no day is an outlier.
        draws = diversity * 3**0.5 * (2 * random.random(2 * DAYS + 2) - 1)
        return cls(
            shift_h=_SHIFT_H * (0.8 * draws[0] + 0.6 * draws[2 : DAYS + 2]),
            level=1 + _DAY_SPREAD * draws[DAYS + 2 :],
            contrast=1 + _CONTRAST_SPREAD * draws[1],
        )

    def apply(self, profile: NDArray[np.float64], total_kwh: float) -> NDArray[np.float64]:
        """Hourly kW that sum to `total_kwh`."""
        if total_kwh == 0:
            return np.zeros(HOURS)
        hours = np.arange(HOURS)
        moved = np.interp(hours - np.repeat(self.shift_h, 24), hours, profile)
        varied = moved**self.contrast * np.repeat(self.level, 24)
        return np.asarray(varied * (total_kwh / varied.sum()))
