"""Water tanks, each in one circuit."""

from typing import ClassVar

import xarray as xr
from pydantic import Field

from bes.model.district_model import Balance, DistrictModel
from bes.technologies.loads import busiest_day_kwh
from bes.technologies.technology import Technology


class _Tank(Technology):
    size_unit: ClassVar[str] = "m3"

    loss_per_hour: float = Field(ge=0, lt=1)
    """Share of the stored heat lost in an hour."""

    def _add_to_circuit(
        self,
        model: DistrictModel,
        name: str,
        circuit: Balance,
        load_kw: xr.DataArray,
        kwh_per_m3: float | xr.DataArray,
    ) -> None:
        unit = self.add_unit(model, name, busiest_day_kwh(model, load_kw) / kwh_per_m3)
        inflow_kw = model.add_store(name, unit.size * kwh_per_m3, self.loss_per_hour)
        circuit.draw(f"{name}_net_charge_kw", inflow_kw)


class SpaceTank(_Tank):
    """A buffer in the radiator circuit, sized in m3."""

    kwh_per_m3_k: float = Field(gt=0)
    """Heat held for each kelvin between design supply and return."""

    def add_to(self, model: DistrictModel, name: str) -> None:
        inputs = model.inputs
        spread_k = (inputs["design_supply_c"] - inputs["design_return_c"]).clip(min=1)
        load_kw = inputs["thermostat_heat_kw"]
        self._add_to_circuit(model, name, model.space_heat, load_kw, self.kwh_per_m3_k * spread_k)


class WaterTank(_Tank):
    """A tank of hot tap water, sized in m3."""

    kwh_per_m3: float = Field(gt=0)
    """Heat held when full."""

    def add_to(self, model: DistrictModel, name: str) -> None:
        load_kw = model.inputs["hot_water_demand_kw"]
        self._add_to_circuit(model, name, model.hot_water, load_kw, self.kwh_per_m3)
