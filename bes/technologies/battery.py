"""A building's battery."""

from typing import ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from bes.model.district_model import FLOW_DIMS, DistrictModel
from bes.technologies.loads import busiest_day_kwh
from bes.technologies.pv import full_output_kw
from bes.technologies.technology import Technology


class Battery(Technology):
    """Sized in nominal kWh. Its stored energy counts from the lowest state of charge."""

    size_unit: ClassVar[str] = "kwh"

    efficiency: float = Field(gt=0, le=1)
    """Of charging, and again of discharging."""
    min_state_of_charge: float = Field(ge=0, lt=1)
    """Lowest charge, as a share of the size."""
    max_state_of_charge: float = Field(gt=0, le=1)
    """Highest charge, as a share of the size."""
    c_rate: float = Field(gt=0)
    """kW for each kWh of size."""
    loss_per_hour: float = Field(ge=0, lt=1)
    """Share of the stored energy lost in an hour."""

    @model_validator(mode="after")
    def _has_a_usable_range(self) -> Self:
        if self.min_state_of_charge >= self.max_state_of_charge:
            raise ValueError("min_state_of_charge must be below max_state_of_charge")
        return self

    def add_to(self, model: DistrictModel, name: str) -> None:
        usable_share = self.max_state_of_charge - self.min_state_of_charge
        unit = self.add_unit(model, name, _daily_turnover_kwh(model) / usable_share)
        charge_kw = model.add_flow(f"{name}_charge_kw")
        discharge_kw = model.add_flow(f"{name}_discharge_kw")

        inflow_kw = model.add_store(name, usable_share * unit.size, self.loss_per_hour)
        model.require(
            f"{name}_balance",
            inflow_kw - self.efficiency * charge_kw + discharge_kw / self.efficiency == 0,
        )
        model.require(f"{name}_power", charge_kw + discharge_kw - self.c_rate * unit.size <= 0)
        model.electricity.draw(f"{name}_charge_kw", charge_kw)
        model.electricity.supply(f"{name}_discharge_kw", discharge_kw)
        model.forbid_both(charge_kw, discharge_kw)

        # Burning energy pays only while importing does, so only those steps need a binary.
        paid = (model.inputs["buy"] < 0) | (model.inputs["carbon_kg_kwh"] < 0)
        if paid.any():
            most_kw = self.c_rate * unit.largest
            charging = model.add_variable(
                f"{name}_charging", FLOW_DIMS, upper=paid.astype(float), integer=True
            )
            model.require(f"{name}_in", charge_kw - most_kw * charging <= 0, paid)
            model.require(f"{name}_out", discharge_kw + most_kw * charging <= most_kw, paid)


def _daily_turnover_kwh(model: DistrictModel) -> xr.DataArray:
    """The most that a day could put through a battery: all the PV, or all the demand."""
    inputs = model.inputs
    # As if a heat pump with a winter COP of 2 made all the heat.
    heat_kw = inputs["thermostat_heat_kw"] + inputs["hot_water_demand_kw"]
    demand_kwh = busiest_day_kwh(model, inputs["electricity_demand_kw"] + heat_kw / 2)
    return np.maximum(demand_kwh, busiest_day_kwh(model, full_output_kw(inputs)))  # type: ignore[return-value]
