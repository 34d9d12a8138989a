"""What a weather file holds, before it is put on the calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True)
class Record:
    """A file's rows in its own clock.

    Attributes:
        values: A row for each step, and any of the columns `ghi`, `dni`, `dhi` and `bhi` (beam on
            the horizontal) in W/m2, `temperature` in C and `wind` in m/s.
        starts: When each row begins, with no summer time.
        utc_offset_min: Of `starts`.
        dated: False if the years of `starts` are placeholders.
        is_local: Whether the format takes its offset, unless that is 0, from the station's zone.
    """

    name: str
    latitude: float
    longitude: float
    altitude_m: float | None
    values: pd.DataFrame
    starts: pd.DatetimeIndex
    lengths_min: NDArray[np.float64]
    utc_offset_min: float
    dated: bool = True
    is_local: bool = True
