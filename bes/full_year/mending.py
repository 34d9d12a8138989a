"""Pick the days that a design failed on, for the next design to see."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from bes.periods.typical_days import DAYS
from bes.results.year_check import NOTICED_KW, shortfalls

# Each day that is added slows the next design, and the worst often mends the others too.
_MOST_NEW_DAYS = 6


def worst_days(year: xr.Dataset, known: Collection[int]) -> list[int]:
    """New days, from 0, on which a building or a transformer fell furthest short.

    Each place names the day of its highest shortfall and that of its largest in sum. The days
    that most kW speak for come first, and the kinds of shortfall take turns.
    """
    rankings = []
    for kw in shortfalls(year).values():
        by_day = kw.where(kw > NOTICED_KW, 0.0).values.reshape(len(kw), DAYS, -1)
        by_day[:, list(known)] = 0
        votes = np.zeros(DAYS)
        for measure in (by_day.max(axis=2), by_day.mean(axis=2)):
            np.add.at(votes, measure.argmax(axis=1), measure.max(axis=1))
        rankings.append(np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)])
    in_turn = sorted((rank, int(day)) for days in rankings for rank, day in enumerate(days))
    return list(dict.fromkeys(day for _, day in in_turn))[:_MOST_NEW_DAYS] or _eves(year, known)


def _eves(year: xr.Dataset, known: Collection[int]) -> list[int]:
    """A day that the design knew can still fail, if the days before it emptied the stores."""
    eves = []
    for kw in shortfalls(year).values():
        if kw.max() > NOTICED_KW:
            day = int(kw.values.reshape(len(kw), DAYS, -1).sum(axis=(0, 2)).argmax())
            eves += [eve % DAYS for eve in range(day, day - 3, -1) if eve % DAYS not in known][:1]
    return list(dict.fromkeys(eves))


def days_kept(inputs: xr.Dataset) -> set[int]:
    """The days that the periods hold as they are."""
    real = np.flatnonzero(inputs["period_kind"].values != "typical")
    return set(np.flatnonzero(np.isin(inputs["period_of_day"].values, real)).tolist())
