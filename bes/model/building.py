"""What a building needs: electricity, hot water and warm rooms."""

import numpy as np
import xarray as xr

from bes.model.district_model import DistrictModel
from bes.model.settings import Comfort
from bes.thermal import kept_share


def add_demands(model: DistrictModel) -> None:
    """Draw the electricity and hot water that cannot be shifted."""
    model.electricity.draw("electricity_demand_kw", model.inputs["electricity_demand_kw"])
    model.hot_water.draw("hot_water_demand_kw", model.inputs["hot_water_demand_kw"])


def add_rooms(model: DistrictModel, comfort: Comfort) -> None:
    """Keep rooms comfortable, with the building's mass as a store.

    A building with a measured space heat series takes exactly that series.
    """
    inputs = model.inputs
    thermostat_kw, loss_kw_k = inputs["thermostat_heat_kw"], inputs["heat_loss_kw_k"]
    modelled = (loss_kw_k > 0) & ~inputs["heat_is_measured"]
    heating_on = modelled & ((thermostat_kw.max("step") > 0) | (model.boundary == "open"))

    given_kw = thermostat_kw.where(~heating_on, 0.0)
    heat_kw = model.add_flow(
        "space_heat_kw", lower=given_kw, upper=given_kw.where(~heating_on, np.inf)
    )
    model.space_heat.draw("space_heat_kw", heat_kw)

    floating_c = inputs["thermostat_indoor_c"]
    warmest_c = floating_c.clip(min=comfort.setpoint_c + comfort.preheat_k)
    coldest_c = comfort.setpoint_c if comfort.penalty_per_k_h_m2 is None else -np.inf
    indoor_c = model.add_flow(
        "indoor_c",
        lower=floating_c.where(~heating_on, coldest_c),
        upper=floating_c.where(~heating_on, warmest_c),
    )
    model.report("indoor_c", indoor_c.where(modelled))

    # C dT/dt = U (T_out - T) + gains + heat, solved exactly over a step.
    kept = loss_kw_k.copy(
        data=kept_share(loss_kw_k.values, inputs["heat_capacity_kwh_k"].values, model.step_h)
    )
    outdoor_c = inputs["outdoor_c"] + inputs["outdoor_offset_k"]
    model.require(
        "room_balance",
        loss_kw_k / (1 - kept) * (indoor_c - kept * model.previous(indoor_c)) - heat_kw
        == loss_kw_k * outdoor_c + inputs["gains_kw"],
        where=heating_on,
    )

    if comfort.penalty_per_k_h_m2 is not None:
        cold_k = model.add_flow("too_cold_k", upper=xr.where(heating_on, np.inf, 0.0))
        model.require("comfort", indoor_c + cold_k >= comfort.setpoint_c, where=heating_on)
        price = comfort.penalty_per_k_h_m2 * inputs["floor_area_m2"]
        model.charge("opex", "comfort", model.yearly(price * cold_k))
