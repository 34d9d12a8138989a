"""Times given as a date and the number of a period: 1 to 24, 48 or 96, as markets settle them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.findings import InputError, Problem
from districts.series.dates import Stamps

PERIODS_A_DAY = (24, 48, 72, 96, 144, 288)

_HOUR = pd.Timedelta(hours=1)
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)


def count_periods(days: Stamps, numbers: NDArray[np.float64], source: str) -> Stamps | None:
    """The start of each period. None if the numbers do not count off whole days.

    Periods count the time that has passed since midnight, so the day on which summer time begins
    has an hour too few and the day on which it ends an hour too many. Those two days show when it
    is in force, and the stamps are then given in standard time.
    """
    midnights = days.wall.normalize()
    by_day = pd.Series(numbers).groupby(midnights.to_numpy())
    first, last, count = by_day.min(), by_day.max(), by_day.count()
    if not count.any() or (per_day := last.median() - first.median() + 1) not in PERIODS_A_DAY:
        return None
    per_hour = per_day / 24
    passed = np.where(numbers < first.median() + per_day + per_hour, numbers, np.nan)
    passed -= first.median()
    change = (count - per_day) / per_hour
    is_long = (change == 1) & (by_day.nunique() == count)
    if not is_long.any():
        return Stamps(midnights + pd.to_timedelta(passed / per_hour, unit="h"), dated=days.dated)

    dates = pd.DatetimeIndex(count.index)
    is_short = (change == -1) & dates.month.isin(_MONTHS_OF_CHANGE) & (dates.day_of_week > 3)
    change = change[is_long | is_short]
    if len(change) < 2 or (change.diff() == 0).any():
        message = (
            f"{count.index[is_long][0]:%d %b %Y} has 25 hours, but no one day has 23, so it is not "
            "clear when summer time is in force. Export a whole year, with times such as 14:00."
        )
        raise InputError(Problem(source, message))
    # On those two days exporters differ in how they number the periods, but not in their order.
    newest_first = np.nanmedian(np.diff(numbers)) < 0
    rank = by_day.cumcount(ascending=not newest_first).to_numpy()
    passed = np.where(midnights.isin(change.index), rank, passed)
    upcoming = np.append(change, -change.iloc[-1])[change.index.searchsorted(midnights)]
    starts = midnights + pd.to_timedelta(passed / per_hour, unit="h")
    return Stamps(starts.where(upcoming < 0, starts - _HOUR), dated=days.dated, standard=True)
