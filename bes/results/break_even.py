"""How much PV pays for itself, over a grid of tariffs (Middelhauve and others, 2021)."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.findings import InputError, Problem

_NEEDED = ["pv_kwp", "pv_kwh", "export_kwh", "pv_cost"]


def break_even(designs: pd.DataFrame, buy: Sequence[float], sell: Sequence[float]) -> pd.DataFrame:
    """For each pair of flat tariffs, the least and the most PV whose revenue covers its cost.

    The revenue is `buy` for each kWh that the district uses itself and `sell` for each exported.
    Each design keeps its operation, and those between two designs are interpolated.

    Args:
        designs: Summaries of designs with more and more PV, such as the table of a sweep of `pv`.

    Returns:
        By `buy` and `sell`: `first_kwp`, `last_kwp`, and the yearly output there as `first_kwh`
        and `last_kwh`. They stop at the smallest and largest design, and are NaN if none pays.

    Raises:
        InputError: If a column is missing, or fewer than two designs have PV.
    """
    if missing := [name for name in _NEEDED if name not in designs]:
        message = f"has no column {', '.join(missing)}. Give the front.csv of a sweep."
        raise InputError(Problem("designs", message))
    table = designs.loc[designs["pv_kwp"] > 1e-6, _NEEDED].dropna().sort_values("pv_kwp")
    if len(table) < 2:
        message = "fewer than two have PV. Sweep the account pv: --x pv --y opex --step x."
        raise InputError(Problem("designs", message))
    kwp, kwh, exported, cost = table.to_numpy(float).T
    rows = []
    for bought, sold in product(buy, sell):
        ends = _paying_range(bought * (kwh - exported) + sold * exported - cost)
        rows.append([np.interp(ends, np.arange(len(kwp)), values) for values in (kwp, kwh)])
    return pd.DataFrame(
        np.reshape(rows, (-1, 4)),
        pd.MultiIndex.from_product([buy, sell], names=["buy", "sell"]),
        ["first_kwp", "last_kwp", "first_kwh", "last_kwh"],
    )


def _paying_range(gain: NDArray[np.float64]) -> tuple[float, float]:
    """The positions, with their fractions, at which the gain first and last reaches zero."""
    paying = np.flatnonzero(gain >= 0)
    if not len(paying):
        return np.nan, np.nan

    def edge(inside: int, outside: int) -> float:
        if not 0 <= outside < len(gain):
            return inside
        return inside + (outside - inside) * gain[inside] / (gain[inside] - gain[outside])

    return edge(paying[0], paying[0] - 1), edge(paying[-1], paying[-1] + 1)
