"""PV, on whichever surfaces and at whichever angles pay best."""

from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bes.model.district_model import FLOW_DIMS, DistrictModel, Expression
from bes.technologies.technology import Technology


class PV(Technology):
    """Sized in kWp. The `[solar]` table sets the candidate surfaces, angles and module."""

    size_unit: ClassVar[str] = "kwp"

    def add_to(self, model: DistrictModel, name: str) -> None:
        inputs = model.inputs
        room_kwp = _by_building(inputs, _densest_kwp(inputs))
        unit = self.add_unit(model, name, room_kwp, physical=True)
        if not inputs.sizes["option"]:
            model.require(f"{name}_size", unit.size == 0)
            return

        option_kwp = model.add_variable(f"{name}_option_kwp", ("option",))
        model.report(f"{name}_option_kwp", option_kwp)
        model.require(f"{name}_size", _sum_by(option_kwp, inputs, "building") - unit.size == 0)

        # Tying each surface, and not just the total, to the binary tightens the relaxation.
        owner = inputs["surface_building"]
        installed = unit.installed.sel(building=owner).to_linexpr().drop_vars("building")
        has_pv = unit.existing.sel(building=owner).drop_vars("building") > 0
        usable_m2 = inputs["surface_usable_m2"]
        taken_m2 = _sum_by(option_kwp * inputs["option_m2_per_kwp"], inputs, "surface")
        model.require(
            f"{name}_area",
            taken_m2 - installed * usable_m2.where(~has_pv, 0.0) <= usable_m2.where(has_pv, 0.0),
        )

        lit = full_output_kw(inputs) > 0
        output_kw = model.add_flow(f"{name}_kw", upper=xr.where(lit, np.inf, 0.0))
        available_kw = _sum_by(option_kwp * inputs["option_yield_kw_kwp"], inputs, "building")
        model.require(f"{name}_output", output_kw - available_kw <= 0, where=lit)
        model.electricity.supply(f"{name}_kw", output_kw)


def full_output_kw(inputs: xr.Dataset) -> xr.DataArray:
    """A bound on each building's output: every surface full, at its best option of the step."""
    surface = inputs.indexes["surface"].get_indexer(inputs["option_surface"].values)
    per_m2 = inputs["option_yield_kw_kwp"] / inputs["option_m2_per_kwp"]
    best = np.zeros((inputs.sizes["surface"], *per_m2.shape[1:]))
    np.maximum.at(best, surface, per_m2.values)
    return _by_building(inputs, best * inputs["surface_usable_m2"].values[:, None, None])


def _densest_kwp(inputs: xr.Dataset) -> np.ndarray:
    tightest = pd.Series(inputs["option_m2_per_kwp"].values).groupby(
        inputs["option_surface"].values
    )
    m2_per_kwp = tightest.min().reindex(inputs.indexes["surface"], fill_value=np.inf)
    return inputs["surface_usable_m2"].values / m2_per_kwp.to_numpy(dtype=float)


def _by_building(inputs: xr.Dataset, by_surface: np.ndarray) -> xr.DataArray:
    owner = inputs.indexes["building"].get_indexer(inputs["surface_building"].values)
    summed = np.zeros((inputs.sizes["building"], *by_surface.shape[1:]))
    np.add.at(summed, owner, by_surface)
    dims = FLOW_DIMS[: summed.ndim]
    return xr.DataArray(summed, dims=dims, coords={dim: inputs[dim] for dim in dims})


def _sum_by(per_option: Expression, inputs: xr.Dataset, dim: str) -> Expression:
    grouped = (1 * per_option).groupby(inputs[f"option_{dim}"].rename(dim)).sum()
    return grouped.reindex({dim: inputs.indexes[dim]}).fillna(0)
