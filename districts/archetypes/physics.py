"""Each building's envelope and radiators, from its age and use."""

import numpy as np
import pandas as pd

from districts.archetypes.catalogue import load_table
from districts.archetypes.overrides import read_overrides
from districts.district import District
from districts.findings import InputError, Note, Problem, name_some

DEFAULT_YEAR = 1970
_ROOM_C = 20.0


def building_physics(district: District) -> pd.DataFrame:
    """The one-resistance, one-capacity model of each building, and its design temperatures.

    Returns:
        Indexed by building: `heat_loss_kw_k`, `heat_capacity_kwh_k` (both zero if unheated),
        `supply_c`, `return_c` and `glazed_share`. A building of unknown age is taken as built in
        1970.
    """
    buildings = district.buildings
    own = read_overrides(buildings)
    periods = load_table("periods", "from_year")
    years = buildings["year"].astype(float).fillna(DEFAULT_YEAR).clip(lower=0)
    rows = np.searchsorted(periods.index, years, side="right") - 1
    rows[(own["renovated"] > 0).to_numpy()] = len(periods) - 1
    typical = periods.iloc[rows].set_axis(buildings.index)

    # One design temperature alone keeps the archetype's ratio of the two above the room.
    ratio = (typical["return_c"] - _ROOM_C) / (typical["supply_c"] - _ROOM_C)
    supply_c = own["supply_c"].fillna(_ROOM_C + (own["return_c"] - _ROOM_C) / ratio)
    return_c = own["return_c"].fillna(_ROOM_C + (own["supply_c"] - _ROOM_C) * ratio)
    _refuse_reversed(supply_c, return_c)

    shares = district.uses.reindex(buildings.index)
    heated_m2 = heated_area_m2(district)
    glazed_share = shares @ load_table("uses", "use")["glazed_share"][shares.columns]
    per_m2 = own[list(typical.columns)].fillna(typical)
    return pd.DataFrame(
        {
            "heat_loss_kw_k": per_m2["heat_loss_w_m2k"] * heated_m2 / 1000,
            "heat_capacity_kwh_k": per_m2["heat_capacity_wh_m2k"] * heated_m2 / 1000,
            "supply_c": supply_c.fillna(typical["supply_c"]),
            "return_c": return_c.fillna(typical["return_c"]),
            "glazed_share": own["glazed_share"].fillna(glazed_share.astype(float)),
        }
    )


def heated_area_m2(district: District) -> pd.Series:
    shares = district.uses.reindex(district.buildings.index)
    return district.buildings["floor_area_m2"].astype(float).where(shares.sum(axis=1) > 0, 0.0)


def note_unknown_years(district: District) -> list[Note]:
    """Name the buildings whose heat loss rests on the default year."""
    own = read_overrides(district.buildings)
    unknown = (
        district.buildings["year"].isna()
        & (heated_area_m2(district) > 0)
        & own["heat_loss_w_m2k"].isna()
        & ~(own["renovated"] > 0)
    )
    if not unknown.any():
        return []
    names = name_some(sorted(unknown.index[unknown]))
    message = f"with no year, the heat loss is that of one built in {DEFAULT_YEAR}"
    return [Note("assumed", "buildings", f"{message}: {names}.")]


def _refuse_reversed(supply_c: pd.Series, return_c: pd.Series) -> None:
    wrong = supply_c.index[return_c >= supply_c]
    if len(wrong):
        message = (
            f"building {name_some(wrong)}: return_c ({return_c[wrong[0]]:g}) is not below "
            f"supply_c ({supply_c[wrong[0]]:g}). Swap or correct them."
        )
        raise InputError(Problem("buildings", message))
